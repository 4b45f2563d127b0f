"""From a rendered town to what the network sees and should answer, with a map's usual faults."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
import shapely
from scipy.special import expit

from shadowkit.core.arrays import Floats, Ints
from shadowkit.core.pixels import Image
from shadowkit.evidence import outputs
from shadowkit.evidence.rays import context_of, trace, trial_heights
from shadowkit.evidence.samples import sample_points, with_flanks
from shadowkit.evidence.surface import (
    AXES,
    BASE,
    KNOWN,
    LEAN,
    ORIGIN,
    SHADOW,
    TRACED,
    Surface,
    local_cameras,
)
from shadowkit.evidence.tones import VALID, channels_of

from ..render.chance import Chance
from ..render.ground import noise
from ..render.materials import Kind
from ..render.mesh import rotation
from ..render.raster import FINE
from ..render.scene import COLUMNS, ROWS, Scene, labels_of
from ..render.sensor import photograph, rough_tones

MATCH = -1
"""The state of an outline whose building shows as expected. The others are in ``outputs``."""
_MIDDLE = np.array([COLUMNS, ROWS]) / 2
_WEATHER = {"clear": 0.885, "overcast": 0.08, "cloud shadow": 0.015, "cloud": 0.02}
_MISPLACED_M = 3.2


class Picture(NamedTuple):
    channels: Image
    classes: Image
    to_frame: Floats
    """(2, 2): it turns and mirrors the town about the frame's middle."""
    sunshine: Image
    """It is 0 under a cloud too, and ``clouds`` is then 1."""
    clouds: Image
    is_under_other_sun: bool


class Outlines(NamedTuple):
    """Arrays by outline. Heights are in metres, and offsets in cells."""

    cells: Ints
    """Flat indices into the picture, and -1 where there is none."""
    facts: Image
    context: Image
    heights: Floats
    state: Ints
    truth: Floats
    """Columns of eaves, top, ridge, and offset across and down."""
    point_heights: Floats


def picture_of(chance: Chance, scene: Scene) -> Picture:
    sunshine, clouds = _weather(chance)
    slopes = (scene.materials[:, 0] == Kind.TILES)[scene.layers.material[::FINE, ::FINE]]
    classes = np.vstack([scene.layers.classes / np.float32(255), slopes[None]])
    classes[: outputs.ROOF] *= sunshine > 0.5
    classes *= clouds < 0.7
    channels = _channels(chance, scene, sunshine, clouds)
    is_turned = chance.happens(0.09)
    turn = (
        9 + 171 * chance.random() ** 1.3 if is_turned else chance.normal(0, 2) * chance.happens(0.3)
    )
    to_frame = rotation(np.radians(chance.choice([-1, 1]) * turn)) * (1, chance.choice([-1, 1]))
    channels, classes = _moved(channels, to_frame), _moved(classes, to_frame)
    return Picture(channels, classes, to_frame, sunshine * (1 - clouds), clouds, is_turned)


def _channels(chance: Chance, scene: Scene, sunshine: Image, clouds: Image) -> Image:
    has_mask = chance.happens(0.035) and sunshine.min() == 1 and not clouds.any()
    # With a mask the image may show no shadows, or nothing, so that the mask is trusted.
    kind = chance.one_of({"usual": 2, "dull": 1, "blank": 1}) if has_mask else "usual"
    bands = photograph(chance, scene, sunshine * (kind == "usual")) * (kind != "blank")
    tones = rough_tones(chance, bands)
    if clouds.any():
        white = chance.uniform(170, 280) + chance.uniform(0, 15) * noise(chance, clouds.shape, 40)
        bands += clouds * (np.minimum(white, 255) - bands)
    elif chance.happens(0.04):  # this part of a mosaic is hazier than the rest
        bands += chance.uniform(0, 0.4) * (chance.uniform(110, 220) - bands)
    bands[:, _nodata(chance)] = np.nan
    mask = _users_mask(chance, scene.layers.classes) if has_mask else None
    return channels_of(bands, tones, mask)


def _moved(layers: Image, to_frame: Floats) -> Image:
    if to_frame[0, 0] == 1:
        return layers[:, :: int(to_frame[1, 1])]
    matrix = np.c_[to_frame, (np.eye(2) - to_frame) @ (_MIDDLE - 0.5)]
    return np.array([cv2.warpAffine(one, matrix, (COLUMNS, ROWS)) for one in layers], np.float32)


def _weather(chance: Chance) -> tuple[Image, Image]:
    """From 0 to 1: the sunshine on the ground, and how far clouds hide it."""
    weather, nothing = chance.one_of(_WEATHER), np.zeros((ROWS, COLUMNS), np.float32)
    if weather in ("clear", "overcast"):
        return nothing + (weather == "clear"), nothing
    patches = np.asarray(expit(6 * noise(chance, (ROWS, COLUMNS), 200) + chance.normal()), "f4")
    return (nothing + 1, patches) if weather == "cloud" else (patches, nothing)


def _nodata(chance: Chance) -> np.ndarray:
    rows, columns = np.ogrid[-ROWS // 2 : ROWS // 2, -COLUMNS // 2 : COLUMNS // 2]
    if chance.happens(0.85):
        return np.zeros((ROWS, COLUMNS), bool)
    across, down = rotation(chance.uniform(0, 7))[0]
    return np.asarray(columns * across + rows * down > chance.uniform(50, 130))


def _users_mask(chance: Chance, classes: np.ndarray) -> Image:
    shade = classes[outputs.SHADE if chance.happens(0.6) else outputs.BUILDINGS_SHADE] / 255
    shade = shade + chance.uniform(0, 0.2) * noise(chance, shade.shape, 6) > 0.5
    return np.asarray(cv2.GaussianBlur(shade.astype(np.float32), (0, 0), 0.45), np.float32)


@dataclass
class _Map:
    """The outlines as the fit is given them."""

    shapes: np.ndarray
    bases: Floats
    truth: Floats
    """Columns of eaves, top and ridge."""
    stands: np.ndarray
    traced: Floats


def outlines_of(
    chance: Chance, scene: Scene, picture: Picture, chosen: Ints, trials: int
) -> Outlines:
    given, ground = _map_of(chance, scene), _ground(chance, scene)
    bases = given.bases * ground.any()  # with no DEM the ground is taken as level
    axes = picture.to_frame / scene.cell_m
    origins = _MIDDLE + np.outer(given.bases[chosen], axes @ scene.lean)
    cameras = local_cameras(axes, origins, bases[chosen], scene.lean, np.array([scene.reach, 0]))
    cameras[:, TRACED : TRACED + 2] = given.traced
    points = sample_points(given.shapes[chosen], chance.random())
    points = with_flanks(points, given.shapes[chosen], _along_frame(picture, len(chosen)))
    on_ground = points[..., :2] - given.truth[chosen, :1, None] * given.traced
    state = np.where(given.stands[chosen], MATCH, outputs.EMPTY)
    offsets_m = _offsets(chance, scene, given.truth[chosen, 0])
    cameras[:, ORIGIN:BASE] += offsets_m @ axes.T
    _turn_sun_and_view(chance, picture, cameras, state)
    sunshine = _under(picture.sunshine, scene, on_ground).mean(axis=1)
    state[(sunshine < 0.2) & (state != outputs.EMPTY)] = outputs.NO_SUN
    is_far = np.hypot(*offsets_m.T) > _MISPLACED_M * max(scene.cell_m / 0.6, 1)
    built = np.isfinite(_under(scene.eaves, scene, on_ground + offsets_m[:, None])).mean(axis=1)
    state[is_far] = np.where(built > 0.2, outputs.MISPLACED, outputs.EMPTY)[is_far]
    state[_under(picture.clouds, scene, on_ground).mean(axis=1) > 0.8] = outputs.NO_SUN
    leans = np.hypot(*cameras[:, LEAN:SHADOW].T)
    heights = trial_heights(np.maximum(leans, scene.reach) / scene.cell_m, trials)
    surface = _surface(chance, scene, given, bases, ground)
    rays = trace(surface, cameras, chosen, points, heights)
    columns, rows = np.floor(rays.cells).astype(np.int32)
    inside = (columns >= 0) & (columns < COLUMNS) & (rows >= 0) & (rows < ROWS)
    cells = np.where(inside, rows * COLUMNS + columns, -1)
    if not picture.channels[VALID].all():
        cells[picture.channels[VALID].take(cells) < 0.5] = -1
    levels = _under(scene.eaves, scene, on_ground - 1.2 * points[..., 2:])
    return Outlines(
        cells,
        rays.facts,
        context_of(cameras, given.shapes[chosen], heights),
        heights,
        state,
        np.c_[given.truth[chosen], -offsets_m @ axes.T],
        levels - given.bases[chosen, None],
    )


def _along_frame(picture: Picture, count: int) -> Floats:
    """The way that shadows are said to point, in the town."""
    return np.tile(np.linalg.solve(picture.to_frame, (1, 0)), (count, 1))


def _map_of(chance: Chance, scene: Scene) -> _Map:
    shapes, bases, eaves, ridges, tops, stands = map(np.array, zip(*scene.outlines, strict=True))
    traced = scene.lean * (np.hypot(*scene.lean) > 0.1 and chance.happens(0.05))
    if traced.any():
        moves = np.outer(eaves, traced).repeat(shapely.get_num_coordinates(shapes), axis=0)
        shapes = shapely.transform(shapes, lambda corners: corners + moves)
    return _Map(shapes, bases, np.c_[eaves, tops, ridges], stands, traced)


def _under(grid: np.ndarray, scene: Scene, points: Floats) -> Floats:
    cells = np.clip(points / scene.cell_m + _MIDDLE, 0, 2 * _MIDDLE - 1).astype(int)
    return np.asarray(grid[cells[..., 1], cells[..., 0]], np.float64)


def _ground(chance: Chance, scene: Scene) -> Image:
    if np.hypot(*scene.terrain.slope) < 0.015 and chance.happens(0.9):
        return np.zeros((ROWS, COLUMNS), np.float32)
    rows, columns = (np.mgrid[:ROWS:8, :COLUMNS:8] + 4 - _MIDDLE[::-1, None, None]) * scene.cell_m
    coarse = scene.terrain.at(np.dstack([columns, rows])).astype(np.float32)
    return np.asarray(cv2.resize(coarse, (COLUMNS, ROWS)), np.float32)


def _offsets(chance: Chance, scene: Scene, heights: Floats) -> Floats:
    """Most outlines are a little off, the tall ones more; and some are far off."""
    count = len(heights)
    usual = chance.spread(0.12, 0.8) * max(scene.cell_m / 0.6, 1) + 0.004 * heights
    offsets = chance.normal(0, usual[:, None], (count, 2))
    far, ways = chance.random(count), np.exp(1j * chance.uniform(0, 7, count))
    sizes = np.where(far < 0.07, 3.3 * 7 ** chance.random(count), chance.uniform(1, 3, count))
    return np.where(far[:, None] < 0.17, np.c_[ways.real, ways.imag] * sizes[:, None], offsets)


def _turn_sun_and_view(chance: Chance, picture: Picture, cameras: Floats, state: Ints) -> None:
    """A stated sun and view are a little off, and a few are wrong."""
    # An orthophoto's lean changes from place to place, and is often only guessed.
    lean_error = chance.one_of({0.012: 0.6, 0.04: 0.25, 0.07: 0.15})
    for camera, (row, now) in zip(cameras, enumerate(state), strict=True):
        fault = chance.one_of({MATCH: 0.93, outputs.OTHER_SUN: 0.03, outputs.OTHER_VIEW: 0.04})
        fault = outputs.OTHER_SUN if picture.is_under_other_sun else fault
        shadow, lean = camera[SHADOW:TRACED], camera[LEAN:SHADOW]
        if picture.is_under_other_sun:  # it points along the frame, where the shadows do not
            shadow[:] = np.linalg.solve(camera[AXES:ORIGIN].reshape(2, 2), (1, 0)) * shadow[0]
            shadow *= np.hypot(*camera[AXES : AXES + 2])
        turn = (
            chance.uniform(7, 20) * chance.choice([-1, 1])
            if fault == outputs.OTHER_SUN
            else chance.normal(0, 0.7)
        )
        shadow[:] = shadow @ rotation(np.radians(turn))
        is_wrong = fault == outputs.OTHER_VIEW
        error = chance.uniform(0.15, 0.7) if is_wrong else chance.normal(0, lean_error)
        lean += rotation(chance.uniform(0, 7))[0] * error
        state[row] = fault if now == MATCH else now


def _surface(chance: Chance, scene: Scene, given: _Map, bases: Floats, ground: Image) -> Surface:
    """With the neighbours' heights as an earlier pass might have found them, or not yet found."""
    count, (eaves, _, ridges) = len(bases), given.truth.T
    probability = (
        chance.beta(1.5, 0.6, count) * np.where(given.stands, 1, 0.2) * chance.happens(0.7)
    )
    errors = np.where(chance.random(count) < probability, 0.02 + 0.5 / eaves, 0.5)
    tops = bases + (eaves + ridges / 2) * np.exp(chance.normal(0, errors))
    labels = (
        labels_of(given.shapes, scene.cell_m)
        if given.traced.any()
        else scene.labels.astype(np.int32)
    )
    west, south = (-_MIDDLE * scene.cell_m).tolist()
    tops = np.append(np.where(probability > KNOWN, tops, -np.inf), -np.inf)
    return Surface(labels, ground, tops, np.append(probability, 1), west, south, scene.cell_m)
