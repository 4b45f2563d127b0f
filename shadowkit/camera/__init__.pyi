# What the command line uses of this package. For the project only.
from .base import lean_per_metre as lean_per_metre
from .base import shadow_per_metre as shadow_per_metre
from .base import to_pixels as to_pixels
