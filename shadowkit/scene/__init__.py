"""One image: its camera, time, sun and ground, settled between the flags and the metadata."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
