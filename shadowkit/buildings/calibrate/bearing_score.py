"""A quick score of a sun's azimuth and a view, for buildings whose heights are unknown.

It is the building model without neighbours or roof forms, and with the shadow's length in place of
the height, so that it needs no elevation. A *guess* is a row of five numbers: the sun's azimuth;
the lean east and north for each metre of shadow; and the shift east and north in metres.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import filling, inner
from ...core.pixels import Image
from ...shadows.edges import (
    FULL_SHADOW_STEP,
    FULL_STEP,
    Steps,
    darkness,
    pixel_at,
    step_across,
    unit,
)
from ..fit.parameters import PARAMETERS
from ..fit.town import Town
from ..fit.view import View, image_normals

AZIMUTH, LEAN, SHIFT = 0, slice(1, 3), slice(3, 5)
_POINTS = 32
_SHORTEST_M, _TRIALS, _STEP_PX = 1.2, 150, 1.3
_TERMS = (
    "tip_expected",
    "tip_step",
    "tip_clean",
    "broken",
    "unbroken",
    "edge_expected",
    "edge_step",
)
_MORE_TERMS = ("edge_into_shade", "foot", "side_expected", "side_step")
_MOST_EVIDENCE = 8.0  # of one building, softly
_NEGLIGIBLE = 9.0  # log odds under the best
Pair = tuple[float, float]


class Voters(NamedTuple):
    """Arrays by building, and then by point of its outline in the open."""

    pixels: Floats
    normals: Floats
    facing: Floats
    counts: Ints
    shares: Floats
    axes: Floats
    corners: Floats
    """By building and every tenth degree: the pixel of its outermost corner that way."""

    def only(self, kept: Ints | Bools | slice) -> "Voters":
        return Voters._make(np.ascontiguousarray(part[kept]) for part in self)


class _Guess(NamedTuple):
    azimuth: float
    way: tuple[float, float]
    """Of the shadow, east and north."""
    lean: tuple[float, float]
    shift: tuple[float, float]
    """In pixels."""
    pixel_m: float


class _Room(NamedTuple):
    """Arrays by trial, since the loops make none. Single precision lets them be vectorised."""

    line: Steps
    totals: Image
    lit: Image
    brokens: Image
    spans: Image
    sums: Image


def voters_of(town: Town, view: View, buildings: list[int]) -> Voters:
    pixels, normals, facing = np.zeros((3, len(buildings), _POINTS, 2))
    counts, shares, corners = np.zeros(len(buildings), np.int64), np.zeros(len(buildings)), []
    turns = np.radians(np.arange(0, 360, 10))
    for row, building in enumerate(buildings):
        outline = town.outlines[building].only(town.beside(building) == town.open_ground)
        counts[row] = count = min(len(outline.points), _POINTS)
        some, base = (
            np.linspace(0, len(outline.points) - 1, count).astype(int),
            town.bases[building],
        )
        outermost = outline.corners[
            (outline.corners @ [np.sin(turns), np.cos(turns)]).argmax(axis=0)
        ]
        east, north = np.vstack([outline.points[some], outermost]).T
        placed = np.column_stack(view.project(town, building, east, north, base + 0 * east))
        pixels[row, :count], normals[row, :count] = placed[:count], outline.normals[some]
        facing[row, :count] = image_normals(view.sight.axes[building], outline.normals[some])
        shares[row] = (
            2.5
            * (len(outline.points) * outline.spacing_m / view.sight.pixel_m) ** 0.5
            / max(count, 1)
        )
        corners.append(placed[count:])
    axes = view.sight.axes[buildings]
    return Voters(pixels, normals, facing, counts, shares, axes, np.reshape(corners, (-1, 36, 2)))


def score(voters: Voters, view: View, guesses: Floats) -> Floats:
    """By guess and building: the log odds of a building of any height."""
    evidence, guesses = view.evidence, np.atleast_2d(guesses)
    weights = np.array([PARAMETERS[name] for name in (*_TERMS, *_MORE_TERMS)], np.float32)
    found = np.empty((len(guesses), len(voters.counts)))
    room = _Room(np.zeros(_TRIALS, np.int32), *np.zeros((5, _TRIALS + 1), np.float32))
    images = (evidence.shadow_steps, evidence.steps, evidence.level)
    _score(voters, *images, guesses, view.sight.pixel_m, weights, room, found)
    return np.asarray(_MOST_EVIDENCE * np.arcsinh(np.logaddexp(found, 0) / _MOST_EVIDENCE))


@filling
def _score(
    voters: Voters,
    tips: Steps,
    steps: Steps,
    level: Image,
    guesses: Floats,
    pixel_m: float,
    weights: Image,
    room: _Room,
    found: Floats,
) -> None:
    totals = room.totals
    for building in range(len(voters.counts)):  # outermost, so that its pixels stay in the cache
        for index in range(len(guesses)):
            for trial in range(len(totals)):
                totals[trial] = 0
            turn = math.radians(guesses[index, AZIMUTH])
            shift = _in_pixels(voters, building, guesses[index, 3], guesses[index, 4])
            lean = (guesses[index, 1], guesses[index, 2])
            guess = _Guess(
                guesses[index, AZIMUTH], (-math.sin(turn), -math.cos(turn)), lean, shift, pixel_m
            )
            count = _shadow(voters, building, tips, level, guess, weights, room)
            feet = _roof(voters, building, steps, guess, weights, room, count)
            _sides(voters, building, tips, guess, weights, room, count)
            best, odds = -1e30, 0.0
            for trial in range(count):
                best = max(best, totals[trial])
            for trial in range(count):
                if totals[trial] > best - _NEGLIGIBLE:
                    odds += math.exp(totals[trial] - best) / (trial + 4)
            found[index, building] = best + feet + math.log(odds)


@inner
def _in_pixels(voters: Voters, building: int, east: float, north: float) -> tuple[float, float]:
    axes = voters.axes
    return (
        axes[building, 0, 0] * east + axes[building, 0, 1] * north,
        axes[building, 1, 0] * east + axes[building, 1, 1] * north,
    )


@inner
def _copy_line(
    steps: Steps, start: Pair, way: Pair, first: float, stride: float, count: int, line: Steps
) -> None:
    """Side by side, a line's pixels can be read by a vectorised loop."""
    for sample in range(count):
        reach = first + sample * stride
        line[sample] = steps[pixel_at(steps, start[0] + way[0] * reach, start[1] + way[1] * reach)]


@inner
def _shadow(
    voters: Voters,
    building: int,
    tips: Steps,
    level: Image,
    guess: _Guess,
    weights: Image,
    room: _Room,
) -> int:
    """Add the tips' testimony, and return the trials up to where every ray is in sunlight."""
    (east, north), shift, (line, totals, lit, brokens, spans, _) = guess.way, guess.shift, room
    ray, step = _in_pixels(voters, building, east, north), _STEP_PX * guess.pixel_m
    share, count, zero, one = np.float32(voters.shares[building]), 12, np.float32(0), np.float32(1)
    for point in range(voters.counts[building]):
        across, along = voters.normals[building, point, 0], voters.normals[building, point, 1]
        outward = across * east + along * north
        covered = max(across * guess.lean[0] + along * guess.lean[1], 0.0)
        if outward - covered < 0.12:
            continue
        column, row = voters.pixels[building, point, 0], voters.pixels[building, point, 1]
        margin, pace, hidden = (
            int(1.5 / (outward * _STEP_PX)) + 1,
            outward * _STEP_PX,
            covered / outward,
        )
        end, light, beyond = 0, 0.0, zero
        for trial in range(_TRIALS):
            reach = _SHORTEST_M + trial * step
            at = pixel_at(
                level, column + shift[0] + ray[0] * reach, row + shift[1] + ray[1] * reach
            )
            if math.isnan(level[at]):
                break
            light += unit((level[at] - 0.5) / 0.4) * pace
            line[trial], lit[trial + 1], end = tips[at], light, trial + 1
            first, last = int(trial * hidden) + margin // 2, trial - margin + 1
            spans[trial] = span = max(last - first, 0) * pace
            brokens[trial] = lit[last] - lit[first] - 0.5 if span > 0 else 0.0
            if brokens[trial] >= 3 + 0.1 * span and trial >= 12:
                beyond = share * (weights[0] + weights[3])
                break
        facing = (voters.facing[building, point, 0], voters.facing[building, point, 1])
        widening = np.float32((outward - covered) * _STEP_PX)
        narrowest = np.float32((outward - covered) * _SHORTEST_M / guess.pixel_m - 0.8)
        for trial in range(end):
            edge = step_across(line, trial, facing[0], facing[1], FULL_SHADOW_STEP)
            broken = brokens[trial] / (np.float32(3) + np.float32(0.1) * spans[trial])
            broken = min(max(broken, zero), one)
            clean = weights[2] * darkness(line, trial) * (one - broken)
            said = weights[0] + max(edge, zero) * (weights[1] + clean)
            said *= min(max(narrowest + np.float32(trial) * widening, zero), one)
            length = min(spans[trial] / np.float32(12), np.float32(1.5))
            said += weights[3] * broken + weights[4] * (one - broken) * length
            totals[trial] += zero if math.isnan(edge) else share * said
        rest, count = totals[end:], max(count, end)
        for trial in range(len(rest)):
            rest[trial] += beyond
    return count


@inner
def _roof(
    voters: Voters,
    building: int,
    steps: Steps,
    guess: _Guess,
    weights: Image,
    room: _Room,
    count: int,
) -> float:
    """Add the roof's testimony, and return that of the walls' feet."""
    (east, north), shift, line, sums = guess.way, guess.shift, room.line, room.sums
    lean = _in_pixels(voters, building, guess.lean[0], guess.lean[1])
    feet, stride = 0.0, int(min(max(0.6 / (math.hypot(guess.lean[0], guess.lean[1]) + 0.01), 1), 6))
    step, samples = _STEP_PX * guess.pixel_m, (count + stride - 1) // stride
    for sample in range(samples):
        sums[sample] = 0
    for point in range(voters.counts[building]):
        across, along = voters.normals[building, point, 0], voters.normals[building, point, 1]
        start = (
            voters.pixels[building, point, 0] + shift[0],
            voters.pixels[building, point, 1] + shift[1],
        )
        facing = (voters.facing[building, point, 0], voters.facing[building, point, 1])
        foot = step_across(steps, pixel_at(steps, *start), facing[0], facing[1], FULL_STEP)
        in_sight = unit(-8 * (across * guess.lean[0] + along * guess.lean[1]))
        feet += 0.0 if math.isnan(foot) else (abs(foot) - 0.2) * in_sight
        into_shade = weights[7] * np.float32(across * east + along * north > 0.2)
        first = _SHORTEST_M + (stride - 1) / 2 * step
        _copy_line(steps, start, lean, first, stride * step, samples, line)
        for sample in range(samples):
            edge = step_across(line, sample, facing[0], facing[1], FULL_STEP)
            said = weights[5] + weights[6] * abs(edge) - into_shade * edge * darkness(line, sample)
            sums[sample] += np.float32(0) if math.isnan(edge) else said
    for trial in range(count):
        room.totals[trial] += voters.shares[building] * sums[trial // stride]
    return float(feet * voters.shares[building] * weights[8] / 2)


@inner
def _sides(
    voters: Voters,
    building: int,
    tips: Steps,
    guess: _Guess,
    weights: Image,
    room: _Room,
    count: int,
) -> None:
    """Add the testimony of the shadow's two sides, which show the azimuth whatever the height."""
    (east, north), shift, line = guess.way, guess.shift, room.line
    ray = _in_pixels(voters, building, east, north)
    share = 1.0 / (voters.shares[building] * voters.counts[building] / 2.5 + 3) * 2.5 * _STEP_PX
    for side in (-1, 1):
        way = int((guess.azimuth + side * 95) % 360 / 10 + 0.5) % 36
        corner = (
            voters.corners[building, way, 0] + shift[0],
            voters.corners[building, way, 1] + shift[1],
        )
        across, down = _in_pixels(voters, building, -side * north, side * east)
        size, so_far = math.hypot(across, down), 0.0
        _copy_line(tips, corner, ray, _SHORTEST_M, _STEP_PX * guess.pixel_m, count, line)
        for trial in range(count):
            edge = step_across(line, trial, across / size, down / size, FULL_SHADOW_STEP)
            if not math.isnan(edge):
                so_far += share * (
                    weights[9] + weights[10] * max(edge, 0.0) * darkness(line, trial)
                )
            room.totals[trial] += so_far
