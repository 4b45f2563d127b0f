"""Pixels to ground and back: map grids, RPCs, control points, plain pictures, and terrain."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
