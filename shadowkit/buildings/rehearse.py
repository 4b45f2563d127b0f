"""What a worker does first: load the fit's last loops, or on a first run compile them.

The calling process meanwhile compiles the others.
"""

from importlib import import_module
from types import SimpleNamespace
from typing import Any

import numpy as np
import shapely

from ..core.compiled import is_yet_to_be_kept
from ..shadows.edges import Evidence
from .calibrate.bearing_score import score, voters_of
from .fit.lens import project_all
from .fit.refine import refine
from .fit.runs import runs_in
from .fit.sightings import Edges
from .fit.town import Town
from .fit.view import Claim, Sight, View


def is_first_run() -> bool:
    return is_yet_to_be_kept(project_all)


def rehearse() -> None:
    """Run them on one blank building. Only the types of what they get matter."""
    import_module(f"{__package__}.measure")
    town, still = Town(np.array([shapely.box(0, 0, 9, 9)]), 1.0, None), np.zeros(2)
    image, steps = np.zeros((9, 9), np.float32), np.zeros((9, 9), np.int32)
    sight = Sight(still[None], np.eye(2)[None], still + 1, still, False, 1.0, (0, 0, 0, 0), still)
    view = View(sight, Evidence(still, image, image, image, steps, steps), still)
    score(voters_of(town, view, [0]), view, np.zeros(5))
    count = len(town.outlines[0].points)
    edges = Edges(
        np.ones((3, count, 2)), np.ones((3, count)), np.ones(count, np.int32), np.ones((count, 2))
    )
    trials: Any = SimpleNamespace(scatter_m=1.0, heights=still, offsets=still[None])
    posterior: Any = SimpleNamespace(state=(0, 0, 0), height=1.0, spread=1.0)
    refine(town, [view], 0, [edges], trials, posterior, for_views=True)
    runs_in(image, np.ones(9), 0)
    view.claim(0, Claim(edges.pixels, edges.weight > 0, edges.facing, 1.0))
