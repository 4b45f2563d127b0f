# What the command line uses of this package. For the project only.
from .cast import field_of_heights as field_of_heights
from .head_start import start_workers as start_workers
