"""Trees and bushes, as clouds of leaves."""

import numpy as np

from shadowkit.core.arrays import Floats

from .chance import Chance
from .materials import Kind
from .mesh import Mesh

_LOBES, _SHADES = 7, 14
_MOST_LEAVES = 70_000


def add_trees(mesh: Mesh, chance: Chance, spots: Floats, heights: Floats, cell_m: float) -> None:
    """Broad, conical, bare or like palms, in shares that the town draws."""
    count = len(spots)
    conical, bare, palm = (
        chance.random(count) < chance.random() ** power * chance.happens(often)
        for power, often in ((2, 0.4), (0.7, 0.3), (2, 0.15))
    )
    bare &= ~conical
    radii = heights * chance.uniform(0.22, 0.5, count) * np.where(conical, 0.6, 1)
    radii = np.where(palm, np.minimum(radii, 2.3), np.maximum(radii, 0.9))
    depths = np.where(
        palm, 1.0, heights * np.where(conical, 0.45, chance.uniform(0.25, 0.42, count))
    )
    sizes = np.where(bare, 0.45, chance.uniform(0.9, 1.4)) * cell_m
    leaves = np.where(bare, chance.uniform(1, 3.5), chance.uniform(4, 9)) * (radii / sizes) ** 2 + 8
    thinning = max(leaves.sum() / _MOST_LEAVES, 1)
    tree = np.repeat(np.arange(count), (leaves / thinning).astype(int))
    places, ways = _crown_points(chance, tree, conical)
    # Large leaves within make a crown dense, and small ones outside make its edge ragged.
    is_core = (chance.random(len(tree)) < chance.uniform(0.05, 0.5)) & ~bare[tree]
    places -= 0.15 * ways * is_core[:, None]
    places *= np.column_stack([radii, radii, depths])[tree]
    places += np.column_stack([spots, mesh.ground_at(spots) + heights - depths])[tree]
    sizes = (sizes * thinning**0.5)[tree]
    sizes = np.where(is_core, np.maximum(sizes, 0.27 * radii[tree]), sizes)
    corners = chance.standard_normal((len(tree), 3, 3), np.float32).clip(-1.5, 1.5)
    corners -= 0.8 * np.einsum("lck,lk->lc", corners, ways)[..., None] * ways[:, None]
    triangles = places[:, None] + corners * sizes[:, None, None]
    shades = _shades(mesh, chance)[bare.astype(int), chance.integers(_SHADES, size=count)]
    mesh.add_in_town(triangles, shades[tree])


def _crown_points(chance: Chance, tree: np.ndarray, conical: np.ndarray) -> tuple[Floats, Floats]:
    """Within a unit sphere, on the shells of a few lobes or on a cone; and the ways outward."""
    ways = chance.standard_normal((len(tree), 3))
    ways[:, 2] += 0.4
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    lobes = chance.uniform(-0.5, 0.5, (len(conical), _LOBES, 3))
    broad = lobes[tree, chance.integers(_LOBES, size=len(tree))] + 0.55 * ways
    down = np.sqrt(chance.random(len(tree)))
    cone = np.column_stack([ways[:, :2] * 1.2 * down[:, None], 1 - 2 * down])
    return np.where(conical[tree, None], cone, broad), ways


def _shades(mesh: Mesh, chance: Chance) -> np.ndarray:
    """Materials of trees in leaf, and of bare ones."""
    rows = []
    for kind in (Kind.LEAF, Kind.TWIG):
        first, variety = mesh.material(kind), chance.uniform(0.08, 0.35)
        likes = [first if chance.happens(0.8) else None for _ in range(_SHADES)]
        rows.append([mesh.material(kind, like, variety) for like in likes])
    return np.array(rows)
