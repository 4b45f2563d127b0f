# What the command line uses of this package. For the project only.
from .confidence import normal_sigma as normal_sigma
