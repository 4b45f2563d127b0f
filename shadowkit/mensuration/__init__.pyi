# What the command line uses of this package. For the project only.
from .confidence import normal_sigma as normal_sigma
from .earlier_results import as_number as as_number
from .fit import BASE as BASE
from .fit import ROLES as ROLES
from .fit import TIP as TIP
from .fit import TOP as TOP
from .picks import Picks as Picks
from .picks import is_length as is_length
from .verdicts import FLAGS as FLAGS
from .verdicts import REMARKS as REMARKS
from .verdicts import Verdicts as Verdicts
