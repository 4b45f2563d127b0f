# What the command line uses of this package. For the project only.
from .write import BUILDING_SUFFIXES as BUILDING_SUFFIXES
from .write import SUFFIXES as SUFFIXES
from .write import check_writer as check_writer
from .write import takes_crs as takes_crs
