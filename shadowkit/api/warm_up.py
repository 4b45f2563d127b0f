"""What a worker does first: load the network and the compiled loops."""

from importlib import import_module

import numpy as np
import shapely

from ..evidence.network import PARTS, session
from ..evidence.rays import trace
from ..evidence.surface import local_cameras
from ..evidence.surface_model import SurfaceModel


def warm_up() -> None:
    """Trace the rays of one building. Only the types of what the loops get matter."""
    import_module(f"{__package__}.buildings")
    for part in PARTS:
        session(part)
    model, one = SurfaceModel(np.array([shapely.box(0, 0, 9, 9)]), 1.0, None), np.arange(1)
    cameras = local_cameras(np.eye(2), np.zeros(2), model.bases, np.zeros(2), np.ones(2))
    trace(model.surface, cameras, one, model.points(one), np.ones((1, 2)))
