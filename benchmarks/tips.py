"""Heights from single points, and snapping: ``python -m benchmarks.tips [PART...]``."""

import sys
from collections.abc import Sequence

import numpy as np

import shadowkit
from shadowkit.core.arrays import Floats
from shadowkit.core.geodesy import move

from . import point_sets
from .common import real_data
from .point_sets import OFF_PX, PointSet

_SEEDS = range(100, 110)


def measured(sets: Sequence[PointSet]) -> dict[str, Floats]:
    """By point: the truth, and the columns of its result."""
    tables = []
    for one in sets:
        with shadowkit.open(one.image, **one.options) as scene:
            found = scene.height(at=one.points, start=one.start)
        columns = ("height_m", "sigma_m", "estimate_m", "confidence")
        known = {"truth": one.heights, "open": one.is_open, "kind": np.array(one.kinds)}
        tables.append(known | {name: getattr(found, name) for name in columns})
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def report(name: str, sets: Sequence[PointSet], *, by_kind: bool = False) -> None:
    found = measured(sets)
    truth, claims, given = found["truth"], found["confidence"], np.isfinite(found["height_m"])
    errors, stands = np.abs(found["height_m"] - truth), np.isfinite(truth)
    right = np.abs(found["estimate_m"] - truth) <= np.maximum(1.5, 0.15 * truth)
    close, is_open = errors <= np.maximum(1.5, 0.1 * truth), found["open"] > 0
    print(
        f"{name}: {stands.sum()} points, {(given & stands).sum()} given, "
        f"{(given & ~stands).sum()} of {(~stands).sum()} with nothing there. Of those given: "
        f"{right[given].mean():.0%} right at a confidence of {claims[given].mean():.0%}, "
        f"{(errors <= 2 * found['sigma_m'])[given].mean():.0%} in 2 sigma, "
        f"{(errors > np.maximum(2, 3 * found['sigma_m'])).sum()} blunders, "
        f"median error {np.nanmedian(errors):.2f} m "
        f"({np.median(np.nan_to_num(errors[stands], nan=np.inf)):.2f} m with refusals as misses), "
        f"{(given & ~close).sum()} beyond 1.5 m and 10%"
    )
    for kind in ["all", *sorted(set(found["kind"][is_open].tolist())) * by_kind]:
        some = is_open & stands & ((found["kind"] == kind) | (kind == "all"))
        shares = [f"{(errors <= s * truth)[some].mean():.0%} within {s:.0%}" for s in (0.1, 0.2)]
        print(
            f"  {some.sum()} in the open, {kind}: {given[some].mean():.0%} given, "
            f"{close[some].mean():.0%} within 1.5 m or 10%, {', '.join(shares)}; "
            f"bias {np.nanmedian((found['height_m'] / truth - 1)[some]):+.1%}"
        )
    bins = np.digitize(claims, (0.3, 0.55, 0.8))
    known = np.isfinite(claims)
    pairs = [
        f"{claims[some].mean():.0%} claimed, {right[some].mean():.0%} met ({some.sum()})"
        for some in ((bins == one) & known for one in range(4))
        if some.sum() >= 20
    ]
    print(f"  {'; '.join(pairs)}" * bool(pairs), end="\n" * bool(pairs))


def real() -> None:
    tops, trees = point_sets.real_tops(), point_sets.neon_trees()
    report("picked tops", tops)
    report("picked tops, ten times", [one.moved(seed) for one in tops for seed in _SEEDS])
    report("turbines", point_sets.turbines())
    report("trees", trees)
    report("trees, moved ten times", [trees[0].moved(seed) for seed in _SEEDS])
    corners = point_sets.all_lidar_corners()
    report("lidar corners", [one.moved(_SEEDS[0]) for one in corners])


def open_ground(count: int = 100) -> list[PointSet]:
    """Points on Jacksonville's open ground, where the lidar shows nothing within 4 m."""
    folder, sets = real_data() / "jax068", []
    for number in ("005", "007", "010", "011"):
        image = folder / f"JAX_068_{number}_RGB.tif"
        with (
            shadowkit.open(image, dem=folder / "dem_ground_utm.tif") as bare,
            shadowkit.open(image, dem=folder / "dsm_utm.tif") as lidar,
        ):
            assert bare.site.camera is not None
            pixels = np.random.default_rng(int(number)).uniform(10, 650, (40 * count, 2))
            lon, lat, level = bare.site.ground_under(bare.site.camera, pixels)
            around = move(lon, lat, *np.mgrid[-4:5:2, -4:5:2].reshape(2, -1, 1))
            is_open = (np.abs(lidar.site.levels(*around) - level) < 0.7).all(axis=0)
            is_open &= np.abs(lidar.site.ground_under(bare.site.camera, pixels)[2] - level) < 0.7
        points, nothing = pixels[is_open][: count // 4], np.full(count // 4, np.nan)
        kinds = ["nothing"] * len(points)
        sets.append(PointSet("open", image, {}, "base", points, nothing, kinds, nothing > 0))
    return sets


def nothing() -> None:
    given = np.isfinite(measured(open_ground())["height_m"])
    print(f"open ground: {given.sum()} heights for {len(given)} points")


def rendered() -> None:
    for one in point_sets.planted(point_sets.SHOWN):
        report(f"park, from the {one.start}", [one.moved(_SEEDS[0])], by_kind=True)
        report("  moved just 1.5 pixels", [one.moved(_SEEDS[0], in_each_axis=False)])


def snapping_errors(seeds: Sequence[int]) -> Floats:
    """The median error of the real picks once they are moved: as they are, and snapped."""
    errors = []
    for image, rows in point_sets.real_picks():
        names = ("top_x", "top_y", "tip_x", "tip_y", "true_height_m")
        table = np.array([[row[name] for name in names] for row in rows], dtype=float)
        moves = [np.random.default_rng(seed).normal(0, OFF_PX, (len(rows), 4)) for seed in seeds]
        top, tip = np.split(np.concatenate(table[:, :4] + np.array(moves)), 2, axis=1)
        with shadowkit.open(image) as scene:
            heights = [scene.height(top=top, tip=tip, snap=snap).height_m for snap in (False, True)]
        errors.append(np.abs(heights - np.tile(table[:, 4], len(seeds))))
    return np.asarray(np.median(np.nan_to_num(np.hstack(errors), nan=np.inf), axis=1))


def snapping() -> None:
    rough, snapped = snapping_errors(_SEEDS)
    print(f"snapping: median error {snapped:.2f} m, {snapped / rough:.2f} times {rough:.2f} m")


if __name__ == "__main__":
    parts = {"real": real, "nothing": nothing, "rendered": rendered, "snapping": snapping}
    for part in sys.argv[1:] or parts:
        parts[part]()
