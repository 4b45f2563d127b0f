# What the command line uses of this package. For the project only.
from .checkpoints import count_kept_tiles as count_kept_tiles
from .extents import fields_of_heights as fields_of_heights
from .footprints import with_unit as with_unit
from .results import count_empty as count_empty
