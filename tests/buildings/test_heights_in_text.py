import math

import pytest
import shapely

import shadowkit
from shadowkit.files.lengths import metres

from ..support import HILLSIDE, SAMPLES, TOWN

SPELLINGS = {
    "4": 4, "4 m": 4, "1.35m": 1.35, "12,5": 12.5, "25,400": 25.4, "9 Meter": 9, "7'4\"": 2.2352,
    "7′ 4″": 2.2352, "7 ft 4 in": 2.2352, "40'": 12.192, "1,250 ft": 381, "1,250.5 ft": 381.1524,
    "350 cm": 3.5, ".5": 0.5, "1.2E+1": 12,
}  # fmt: skip


@pytest.mark.parametrize(("text", "expected"), SPELLINGS.items())
def test_a_spelling_of_a_height(text, expected):
    assert metres(text) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["1,250", "1,250 m", "10;12", "10-12", "7'14\"", "3 floors", ""])
def test_a_doubtful_height_is_unknown(text):
    assert math.isnan(metres(text))


@pytest.mark.parametrize("dem", [None, SAMPLES / "hillside_dem.tif"])
@pytest.mark.parametrize("notched", [False, True])
def test_a_bridge_shades_only_what_lies_between_its_two_heights(dem, notched):
    with shadowkit.open(HILLSIDE if dem else TOWN, dem=dem) as scene:
        x, y = scene.center
        deck = shapely.box(x, y, x + 1e-4, y + 1e-4)
        deck -= shapely.box(x, y, x + 5e-5 * notched, y + 5e-5) if notched else shapely.Polygon()
        cells = [(35, None), (30, ""), (35, "30 m"), (5, 30), (35, "high")]
        features = [
            {"geometry": deck.__geo_interface__, "properties": {"height": top, "min_height": low}}
            for top, low in cells
        ]
        shadows = shadowkit.cast_shadows(scene, features)
    tower, pier, bridge = shadows.shapes[:3]
    assert not bridge.intersects(deck)
    assert (bridge | pier).symmetric_difference(tower).area < 0.02 * tower.area
    assert all("min_height" in reason for reason in shadows.reason[3:])
