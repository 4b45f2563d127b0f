# What the command line uses of this package. For the project only.
from .lighting import Lighting as Lighting
from .locate_picks import locate as locate
from .measure_picks import Survey as Survey
from .options import SceneOptions as SceneOptions
from .options import flag as flag
from .scale_bar import ScaleBar as ScaleBar
from .site import View as View
