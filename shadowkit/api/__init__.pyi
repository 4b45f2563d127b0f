# What the command line uses of this package. For the project only.
from .head_start import start_workers as start_workers
