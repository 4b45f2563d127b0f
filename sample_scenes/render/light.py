"""The light that reaches the sensor along a view ray."""

import numpy as np

from .arrays import Floats, Mask
from .scene import Scene
from .solids import Solids
from .surfaces import near_infrared, surface
from .terrain import ground_normal
from .texture import noise
from .trace import is_clear, last_exit

# Red, green, blue and near infrared. On level ground, sun and sky add up to about 1 in each.
SUN = np.array([[0.77], [0.71], [0.59], [0.84]])
SKY = np.array([[0.25], [0.30], [0.39], [0.16]])
BOUNCE = np.array([[0.26], [0.26], [0.22], [0.34]])
CLEAR_AIR = np.array([[0.015], [0.025], [0.048], [0.006]])
HAZY_AIR = np.array([[0.46], [0.52], [0.62], [0.36]])
CLOUD = 0.9
WATER_NIR = 0.02


def radiance(scene: Scene, solids: Solids, feet: Floats, toward_sun: Floats) -> Floats:
    """The light in each band along the view rays that end at `feet` on the ground."""
    spec, view = scene.spec, scene.camera.toward_sensor
    distance, index = last_exit(solids, feet, view)
    points = feet + view[:, None] * distance
    colour, normal = scene.ground.colour(feet[0], feet[1]), ground_normal(spec, feet)
    hit = np.flatnonzero(index >= 0)
    colour[:, hit], normal[:, hit] = surface(solids.take(index[hit]), points[:, hit])
    wet = (index < 0) & scene.ground.water.covers(feet[0], feet[1])
    if spec.bands == "rgbn":
        colour = np.vstack([colour, np.where(wet, WATER_NIR, near_infrared(colour))])
    bands = slice(len(colour))
    open_sky = (1 + normal[2]) / 2
    sky = open_sky * _unhidden_sky(scene, feet, index < 0)
    if spec.overcast:
        light = CLOUD * sky
    else:
        light = SUN[bands] * _sunlight(solids, points, normal, toward_sun) + SKY[bands] * sky
    leaving = colour * (light + BOUNCE[bands] * (1 - open_sky))
    # Ripples mirror the sky whether or not a shadow lies on them.
    leaving[:, wet] += SKY[bands] * 0.1 * (1 + 0.25 * noise(feet[0, wet], 3 * feet[1, wet], 1.2))
    return np.asarray((leaving + CLEAR_AIR[bands]) * (1 - spec.haze) + HAZY_AIR[bands] * spec.haze)


def _sunlight(solids: Solids, points: Floats, normal: Floats, toward_sun: Floats) -> Floats:
    is_lit = is_clear(solids, points + 1e-4 * normal, toward_sun)
    # The exposure follows the sun's height, as a sensor's gain would.
    direct = is_lit * np.maximum((toward_sun[:, None] * normal).sum(axis=0), 0) / toward_sun[2]
    return np.asarray(np.minimum(direct, 1.3))


def _unhidden_sky(scene: Scene, feet: Floats, is_ground: Mask) -> Floats | float:
    if scene.skyline is None:
        return 1.0
    return np.where(is_ground, scene.skyline.sky_light(feet), 1.0)
