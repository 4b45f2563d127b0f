"""Build the world that a spec describes."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from . import props
from .arrays import Floats, direction
from .buildings import Building, plan_town
from .camera import Camera
from .ground import Ground
from .mixed import plan_mixed_town
from .skyline import Skyline
from .solids import Solids
from .spec import Spec
from .sun import apparent_sun
from .water import Water


@dataclass(frozen=True)
class Scene:
    spec: Spec
    camera: Camera
    sun_azimuth: float
    sun_apparent_elevation: float
    buildings: list[Building]
    solids: Solids
    ground: Ground
    skyline: Skyline | None

    @property
    def toward_sun(self) -> Floats:
        return direction(self.sun_azimuth, self.sun_apparent_elevation)


def build_scene(spec: Spec) -> Scene:
    azimuth, elevation = apparent_sun(spec)
    if elevation < spec.slope + 5:
        # The terrain casts no shadows of its own.
        raise ValueError(f"the sun is too low at {spec.time}: {elevation:.1f}°")
    rng = np.random.default_rng(spec.seed)
    camera = Camera(spec)
    if spec.shapes:
        streets, water, buildings = plan_mixed_town(camera, rng)
    else:
        streets, buildings = plan_town(camera, rng)
        water = Water(streets)
    things = chain(
        *(building.wings for building in buildings),
        *(props.roof_clutter(building, rng) for building in buildings),
        props.trees(camera, streets, water, buildings, rng),
        props.cars(camera, streets, rng),
        props.near_trees(spec, water, buildings, direction(azimuth, elevation), rng),
    )
    solids, ground = Solids.of(things), Ground(spec, streets, water, buildings)
    skyline = Skyline(spec, solids) if spec.skyline else None
    return Scene(spec, camera, azimuth, elevation, buildings, solids, ground, skyline)


def seen_again(scene: Scene, spec: Spec) -> Scene:
    """The same town, in the view and at the time of another spec."""
    azimuth, elevation = apparent_sun(spec)
    return replace(
        scene, spec=spec, camera=Camera(spec), sun_azimuth=azimuth, sun_apparent_elevation=elevation
    )
