"""Trees and bushes, as clouds of leaves around solid lobes."""

import numpy as np
from scipy.spatial import ConvexHull

from shadowkit.core.arrays import Floats
from shadowkit.evidence.outputs import CONE, CROWN

from .chance import Chance
from .materials import Kind
from .mesh import Mesh, rectangles

_LOBES, _SHADES = 7, 14
_MOST_LEAVES = 60_000
_BOUGHS = 15  # solid lobes in a dense crown
_GOLDEN = (1 + 5**0.5) / 2
_CORNERS = np.array(
    [np.roll((0, a, b * _GOLDEN), by) for a in (-1, 1) for b in (-1, 1) for by in range(3)]
) / np.hypot(1, _GOLDEN)
_FACES = ConvexHull(_CORNERS).simplices  # of an icosahedron


def add_trees(
    mesh: Mesh, chance: Chance, spots: Floats, heights: Floats, cell_m: float, conifers: float
) -> Floats:
    """Broad, conical, bare or like palms, in shares that the town draws.

    ``conifers`` is the share of towns that have some. Returns rows of height and kind.
    """
    count = len(spots)
    conical, bare, palm = (
        chance.random(count) < chance.random() ** power * chance.happens(often)
        for power, often in ((1.3, conifers), (0.7, 0.25), (2, 0.15))
    )
    bare &= ~conical
    radii = heights * chance.uniform(0.22, 0.5, count) * np.where(conical, 0.6, 1)
    radii = np.where(palm, np.minimum(radii, 2.3), np.maximum(radii, 0.9))
    depths = np.where(
        palm, 1.0, heights * np.where(conical, 0.45, chance.uniform(0.25, 0.42, count))
    )
    sizes = np.where(bare, 0.45, chance.uniform(0.9, 1.4)) * cell_m
    leaves = np.where(bare, chance.uniform(1, 3.5), chance.uniform(4, 9)) * (radii / sizes) ** 2 + 8
    is_dense = (chance.random(count) < chance.uniform(-0.2, 2)) & ~bare & ~palm
    leaves *= np.where(is_dense, chance.uniform(0.03, 0.5), 1)
    thinning = max(leaves.sum() / _MOST_LEAVES, 1)
    tree = np.repeat(np.arange(count), (leaves / thinning).astype(int) + 1)
    places, ways = _crown_points(chance, tree, conical)
    # Large leaves within make a crown dense, and small ones outside make its edge ragged.
    is_core = (chance.random(len(tree)) < chance.uniform(0.05, 0.5)) & ~bare[tree]
    places -= 0.15 * ways * is_core[:, None]
    axes, ground = np.column_stack([radii, radii, depths]), mesh.ground_at(spots)
    centres = np.column_stack([spots, ground + heights - depths])
    places = places * axes[tree] + centres[tree]
    sizes = (sizes * thinning**0.5)[tree]
    sizes = np.where(is_core, np.maximum(sizes, 0.27 * radii[tree]), sizes)
    corners = chance.standard_normal((len(tree), 3, 3), np.float32).clip(-1.5, 1.5)
    corners -= 0.8 * np.einsum("lck,lk->lc", corners, ways)[..., None] * ways[:, None]
    triangles = places[:, None] + corners * sizes[:, None, None]
    shades = _shades(mesh, chance)[bare.astype(int), chance.integers(_SHADES, size=count)]
    mesh.add_in_town(triangles, shades[tree])
    boughs = _boughs(chance, conical[is_dense]) * axes[is_dense, None, None]
    boughs += centres[is_dense, None, None]
    mesh.add_in_town(boughs.reshape(-1, 3, 3), shades[is_dense].repeat(_BOUGHS * len(_FACES)))
    trunks = rectangles(spots, np.outer(heights / 30, (1, 1)))
    mesh.place(np.zeros(2), 0.0)
    mesh.boxes(trunks, ground - mesh.base, centres[:, 2] - mesh.base, mesh.material(Kind.TWIG))
    return np.column_stack([heights, np.where(conical, CONE, CROWN)])


def _boughs(chance: Chance, conical: np.ndarray) -> Floats:
    """(trees, triangles, 3, 3) within a unit sphere or cone. A large lobe fills the middle."""
    shape = (len(conical), _BOUGHS)
    sizes, ways = chance.uniform(0.22, 0.48, (*shape, 1)), chance.standard_normal((*shape, 3))
    ways[..., 2] += 0.5
    ways[:, 1], sizes[:, 0] = (0, 0, 1), chance.uniform(0.6, 0.95)
    centres = ways / np.linalg.norm(ways, axis=2, keepdims=True) * (1.05 - sizes)
    centres[:, 0] = 0
    down = np.linspace(0.07, 0.9, _BOUGHS)[:, None]
    centres[conical] = centres[conical] * down * (0.5, 0.5, 0) + (1 - 2 * down) * (0, 0, 1)
    sizes = np.where(conical[:, None, None], np.c_[down, down, 0.12 + 0.15 * down], sizes)
    corners = _CORNERS * sizes[:, :, None] * chance.uniform(0.85, 1.2, (*shape, len(_CORNERS), 1))
    lobes = (centres[:, :, None] + corners)[:, :, _FACES]
    return np.asarray(lobes.reshape(len(conical), _BOUGHS * len(_FACES), 3, 3))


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
