# What the command line uses of this package. For the project only.
from .corrections import ABSENT as ABSENT
from .corrections import PLACE as PLACE
from .corrections import apply_corrections as apply_corrections
from .corrections import corrections_in as corrections_in
from .corrections import is_yes as is_yes
from .saved import as_buildings as as_buildings
from .saved import earlier_records as earlier_records
from .saved import saved_rows as saved_rows
from .sources import Sources as Sources
