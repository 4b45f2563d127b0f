"""Heights from shadows in satellite, aerial and drone images.

The public interface is the names in ``__init__.pyi`` and :mod:`shadowkit.solar`. They load on first
use, so that the solar module and ``shadowkit --help`` start without the GIS libraries.
"""

import lazy_loader

from . import errors as errors

__version__ = "0.2.0"
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
