"""Kinds of building. Each is laid out on a lot of a given size, around the origin."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from shadowkit.core.arrays import Floats

from .chance import Chance
from .roofs import Pitch


@dataclass(frozen=True)
class Wing:
    """A plan with one height. Wings may overlap, and the highest then counts."""

    plan: Any
    eaves: float
    pitch: Pitch | None = None
    has_balconies: bool = False


Building = list[Wing]
Layout = Callable[[Chance, Floats, float], list[Building]]
"""Takes the lot's size, and a factor for the heights that the whole town shares."""


def _box(centre: Any, size: Any) -> Any:
    return shapely.box(
        *np.subtract(centre, np.divide(size, 2)), *np.add(centre, np.divide(size, 2))
    )


def _pitch(chance: Chance, low: float = 0.2, high: float = 1.15) -> Pitch:
    return Pitch(
        slope=chance.spread(low, high),
        hipped=chance.one_of({0.0: 0.5, 1.0: 0.42, 0.4: 0.08}),
        overhang_m=chance.uniform(0, 0.7),
        profile=chance.one_of({"plain": 0.86, "mansard": 0.07, "cut": 0.07}),
        most_rise_m=chance.uniform(3.5, 7),
    )


def _annex(chance: Chance, plan: Any, size: Any) -> Any:
    """A rectangle that stands out from one side of another."""
    low, high = np.reshape(plan.bounds, (2, 2))
    axis, side = chance.count(0, 1), chance.choice([-1, 1])
    move = np.clip(chance.uniform(-0.8, 0.8, 2), -0.5, 0.5) * (high - low - size)
    move[axis] = side * ((high - low)[axis] / 2 + size[axis] * chance.uniform(-0.1, 0.48))
    return _box((low + high) / 2 + move, size)


def house(chance: Chance, lot: Floats, tall: float) -> list[Building]:
    size = np.minimum([chance.uniform(7, 19), chance.uniform(6.5, 13)], 0.85 * lot)
    storeys = max(round(tall * chance.around(1.35, 0.3)), 1)
    eaves = storeys * chance.uniform(2.5, 3.0) + chance.uniform(0, 1.0)
    pitch = _pitch(chance) if chance.happens(0.85) else None
    main = _box((lot - size) * chance.uniform(-0.25, 0.25, 2), size)
    wings = [Wing(main, eaves, pitch)]
    for _ in range(chance.one_of({0: 0.3, 1: 0.35, 2: 0.25, 3: 0.1})):
        plan = _annex(chance, main, size * chance.uniform(0.3, 0.75, 2))
        low = Wing(plan, chance.uniform(2.3, 3.2), pitch if chance.happens(0.5) else None)
        wings.append(Wing(plan, eaves, pitch) if chance.happens(0.6) else low)
    sheds = [_shed(chance, lot) for _ in range(chance.poisson(0.6))]
    return [wings, *([one] for one in sheds if not any(w.plan.intersects(one.plan) for w in wings))]


def _shed(chance: Chance, lot: Floats) -> Wing:
    size = chance.uniform(2.5, 7.5, 2)
    plan = _box((lot - size) * np.clip(chance.uniform(-1, 1, 2), -0.5, 0.5), size)
    pitch = _pitch(chance, 0.15, 0.7) if chance.happens(0.4) else None
    return Wing(plan, chance.uniform(1.9, 3.4), pitch)


def terrace(chance: Chance, lot: Floats, tall: float) -> list[Building]:
    """Adjoining houses along one side of the lot, or all the way round a courtyard."""
    eaves = max(tall * chance.spread(5, 20), 2.8)
    depth = min(chance.uniform(7, 11) + eaves / 5, lot.min() / 2.2)
    pitch = replace(_pitch(chance, 0.4), hipped=0.0) if chance.happens(0.6) else None
    variety, front = chance.choice([0, 0.1, 0.3]), chance.spread(5, 16) + eaves / 2
    buildings = []
    for axis, side in ((0, -1), (0, 1), (1, -1), (1, 1))[: chance.count(1, 4)]:
        length = lot[axis] - 2 * depth * axis
        count = max(round(length / front), 1)
        for place in (np.arange(count) + 0.5) * length / count - length / 2:
            order, own = [axis, 1 - axis], max(chance.around(eaves, variety), 2.6)
            centre = np.array([place, side * (lot[1 - axis] - depth) / 2])
            size = np.array([length / count, depth])
            roof = pitch if chance.happens(1 - variety) else None
            wings = [Wing(_box(centre[order], size[order]), own, roof)]
            if chance.happens(0.35):
                rear = size * chance.uniform(0.3, 0.6, 2)
                centre += (size - rear)[0] / 2, -side * (depth + rear[1] - 0.2) / 2
                low = own if chance.happens(0.3) else chance.uniform(2.5, own + 0.1)
                wings.append(Wing(_box(centre[order], rear[order]), low))
            buildings += [wings] * chance.happens(0.95)
    return buildings


def slab(chance: Chance, lot: Floats, tall: float) -> list[Building]:
    """A long block of flats in sections, with its porches."""
    along, eaves = int(lot.argmax()), max(tall * chance.around(16, 0.45), 5.5)
    size = np.full(2, min(chance.uniform(9, 17), 0.8 * lot.min()))
    count, step = chance.count(1, 4), np.zeros(2)
    size[along] = step[along] = lot[along] * chance.uniform(0.6, 0.97) / count
    step[1 - along] = chance.choice([0, 0, 0, 3])
    pitch = _pitch(chance, 0.25, 1.0) if eaves < 22 and chance.happens(0.45) else None
    pitch = replace(pitch, hipped=0.0) if pitch and count > 1 else pitch
    variety, has_balconies = chance.choice([0, 0, 0.2]), chance.happens(0.5)
    wings = [
        Wing(_box(step * at, size), chance.around(eaves, variety), pitch, has_balconies)
        for at in np.arange(count) - (count - 1) / 2
    ]
    for _ in range(chance.poisson(1.3)):
        plan = _annex(chance, wings[chance.integers(count)].plan, chance.uniform(2.5, 9, 2))
        low = chance.happens(0.6)
        wings.append(Wing(plan, chance.uniform(2, 5) if low else eaves + chance.uniform(0, 2.5)))
    return [wings]


def _figure(chance: Chance, centre: Floats, size: Floats) -> Any:
    """Mostly a rectangle; else rounded, cut, crossed, hollow or turned."""
    plan = _box(centre, size)
    form = chance.one_of(
        {"box": 0.6, "round": 0.07, "cut": 0.1, "notch": 0.12, "turn": 0.07, "hollow": 0.04}
    )
    if form == "round":
        radius = size.min() * chance.uniform(0.2, 0.49)
        return plan.buffer(-radius).buffer(radius, quad_segs=chance.choice([1, 4, 4]))
    if form == "cut":
        return plan & affinity.rotate(_box(centre, size * 1.15), chance.uniform(10, 80))
    if form == "notch":
        corners = centre + size * chance.choice([-0.5, 0, 0.5], (chance.count(1, 4), 2))
        return plan - shapely.union_all(
            [_box(at, size * chance.uniform(0.2, 0.7, 2)) for at in corners]
        )
    if form == "hollow":
        return plan - _box(centre, size * chance.uniform(0.25, 0.6))
    return affinity.rotate(plan, chance.uniform(0, 90)) if form == "turn" else plan


def block(chance: Chance, lot: Floats, tall: float) -> list[Building]:
    """An office, a school or a tower: one main body, and perhaps a podium and a penthouse."""
    size, eaves = lot * chance.uniform(0.4, 0.95, 2), max(tall * chance.around(17, 0.8), 3.5)
    size = np.minimum(size, chance.uniform(25, 60)) if eaves > 40 else size
    centre = (lot - size) * chance.uniform(-0.5, 0.5, 2)
    body = _figure(chance, centre, size)
    wings = [Wing(body, eaves)]
    if chance.happens(0.35) and eaves > 10:
        wings.append(
            Wing(
                _figure(chance, np.zeros(2), 0.95 * lot), chance.uniform(3.5, min(eaves, 35) * 0.7)
            )
        )
    if chance.happens(0.5):
        top = size * chance.uniform(0.15, 0.7, 2)
        plan = _box(centre + (size - top) * chance.uniform(-0.5, 0.5, 2), top) & body
        wings.append(Wing(plan, eaves + chance.uniform(2, 5 + eaves / 8)))
    for _ in range(chance.poisson(0.8)):
        plan = _annex(chance, body, size * chance.uniform(0.15, 0.5, 2))
        wings.append(Wing(plan, max(eaves * chance.uniform(0.15, 1), 3)))
    return [wings]


def complex_(chance: Chance, lot: Floats, tall: float) -> list[Building]:
    """A hospital or a mall: many adjoining levels, which leave slivers and wells between them."""
    usual, variety = tall * chance.spread(6, 26), chance.uniform(0.2, 0.75)
    wings = [
        Wing(
            _figure(chance, np.zeros(2), lot * chance.uniform(0.6, 0.95, 2)), max(0.7 * usual, 3.5)
        )
    ]
    for _ in range(chance.count(3, 11)):
        size = np.maximum(lot * np.exp(chance.uniform(-2.3, -0.35, 2)), 3)
        centre = (lot - size) * np.clip(chance.uniform(-0.65, 0.65, 2), -0.5, 0.5)
        wings.append(Wing(_figure(chance, centre, size), max(chance.around(usual, variety), 3)))
    for wing in wings[: chance.count(0, 4)]:
        inner = wing.plan.buffer(-chance.uniform(2, 8), join_style="mitre")
        inner = affinity.translate(inner, *chance.normal(0, 4, 2)) & wing.plan
        wings.append(Wing(inner, wing.eaves + chance.spread(2, 12)))
    return [wings]


def hall(chance: Chance, lot: Floats, tall: float) -> list[Building]:
    """A warehouse, a store or a barn, of one or several spans, or some tanks."""
    size, eaves = lot * chance.uniform(0.45, 0.93, 2), max(chance.around(6.8, 0.35) * tall**0.5, 3)
    if chance.happens(0.06):
        radius, spots = lot.min() * chance.uniform(0.12, 0.23), lot * [(-0.25, -0.25), (0.25, 0.25)]
        return [[Wing(shapely.Point(at).buffer(radius, quad_segs=5), 1.6 * eaves)] for at in spots]
    wings = [Wing(_figure(chance, np.zeros(2), size), eaves)]
    if chance.happens(0.5):
        profile = chance.one_of({"plain": 0.85, "barrel": 0.15})
        pitch = Pitch(chance.spread(0.07, 0.5), 0.0, 0.1, profile, 5.0)
        count, step = chance.count(1, max(int(size.min() / 11), 1)), np.zeros(2)
        step[size.argmin()] = size.min() / count
        span = np.where(step > 0, step, size)
        wings = [
            Wing(_box(step * at, span), eaves, pitch) for at in np.arange(count) - (count - 1) / 2
        ]
    for _ in range(chance.poisson(1.0)):
        plan = _annex(chance, _box((0, 0), size), size * chance.uniform(0.12, 0.5, 2))
        wings.append(Wing(plan, max(chance.around(0.75 * eaves, 0.35), 2.6)))
    return [wings]


def huddle(chance: Chance, lot: Floats, tall: float) -> list[Building]:
    """Small houses of unlike heights, wall to wall, with a few yards."""
    counts = np.maximum(np.round(lot / chance.uniform(7, 15, 2)), 1).astype(int)
    size, usual, gap = lot / counts, tall * chance.spread(3.5, 12), chance.choice([0, 0, 0.6, 2])
    pitched, buildings = chance.random() ** 2, []
    for cell in np.ndindex(*counts):
        own = (size - gap) * np.minimum(chance.uniform(0.6, 1.7, 2), 1)
        centre, eaves = (
            (np.add(cell, 0.5) - counts / 2) * size,
            max(chance.around(usual, 0.35), 2.4),
        )
        pitch = _pitch(chance, 0.15, 0.7) if chance.happens(pitched) else None
        wings = [Wing(_box(centre, own), eaves, pitch)]
        if not pitch and chance.happens(0.35):
            wings.append(
                Wing(_box(centre + own * chance.uniform(-0.3, 0.3, 2), own * 0.35), eaves + 2.6)
            )
        buildings += [wings] * chance.happens(0.88)
    return buildings
