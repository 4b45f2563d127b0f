# What the command line uses of this package. For the project only.
from .cast import field_of_heights as field_of_heights
from .checkpoints import count_kept_tiles as count_kept_tiles
from .head_start import start_workers as start_workers
