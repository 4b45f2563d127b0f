# What the command line uses of this package. For the project only.
from .arrays import number as number
from .parallel import usable_cores as usable_cores
from .paths import relative as relative
from .pixels import Image as Image
from .pixels import blocks as blocks
from .pixels import display_bands as display_bands
from .pixels import read_image as read_image
from .pixels import stretch_limits as stretch_limits
from .pixels import to_rgba as to_rgba
from .rasters import open_raster as open_raster
from .remarks import once_for_all as once_for_all
from .tables import Columns as Columns
from .tables import Geometry as Geometry
from .tables import Id as Id
from .tables import Table as Table
from .tables import plain as plain
from .tables import with_properties as with_properties
