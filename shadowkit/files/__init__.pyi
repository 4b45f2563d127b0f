# What the command line uses of this package. For the project only.
from .atomic import PICTURE_SUFFIXES as PICTURE_SUFFIXES
from .atomic import RASTER_SUFFIXES as RASTER_SUFFIXES
from .atomic import check_destination as check_destination
from .atomic import replacing as replacing
from .atomic import spare_inputs as spare_inputs
from .layer import as_columns as as_columns
from .lengths import metres as metres
from .text_out import as_text as as_text
from .text_out import to_json as to_json
from .text_out import write_csv as write_csv
from .text_out import write_json_list as write_json_list
