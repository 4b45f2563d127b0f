# What the command line uses of this package. For the project only.
from .overlay import in_pixels as in_pixels
