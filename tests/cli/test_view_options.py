"""Options as the page's fields give them, and as the copied command repeats them."""

import shlex
import shutil

import numpy as np
import pytest
from rasterio.transform import Affine
from rasterio.windows import Window
from shadowkit_cli.viewer.fields import fields_in

from shadowkit import InputError
from shadowkit.scene import SceneOptions

from ..basemap import DAY, stripped
from ..support import HILLSIDE, OFFNADIR, SAMPLES, TOWN, open_raster, run_json, write_raster
from .viewer import session_of

ON_TOWN = ("--shadow", "247.46,423.01,189.23,378.60", "--from", "top")
ON_HILL = ("--shadow", "413.87,225.54,378.85,178.69", "--from", "top")
ON_RPC = ("--shadow", "142.16,176.57,82.51,247.28", "--from", "top")
TIMED = f"--time '{DAY} 11:22' --tz Europe/Berlin --view-azimuth -152 --view-zenith 14"
ON_FRAME = ("--shadow", "402.62,180.53,312.88,256.85", "--from", "top")
FRAME = "--flying-height 44 --focal-length 700 --heading 60 --pitch -58"
RUNS = [
    (HILLSIDE, ON_HILL, """--dem "west's tile.tif" --dem east.tif --dem-error 2 --dem-unit m"""),
    (OFFNADIR, ON_RPC, "--ground-elevation 1352 --view-error 2 --time-error 30min"),
    (OFFNADIR, ON_RPC, "--dem under.tif --dem-datum geoid --geoid-offset 25"),
    (TOWN, ON_TOWN, "--sun-azimuth 142 --sun-elevation 41 --pick-error 2"),
    (TOWN, ON_TOWN, "--model fundamental --pressure 800 --temperature -20 --slope 3 --aspect -9"),
    ("bare.tif", ("--shadow", "30m"), "--metadata town.tif --crs EPSG:32632"),
    ("plain.tif", ON_TOWN, f"{TIMED} --lon 11.56 --lat 48.15 --scale '0,9,100,9=164 ft'"),
    (SAMPLES / "drone.jpg", ON_FRAME, f"--tz Europe/Berlin {FRAME}"),
    ("plain.tif", ON_TOWN, f"{TIMED} --lon 11.56 --lat 48.15 --pixel-size 0.5 --north -2"),
]


@pytest.fixture
def _files():
    shutil.copy(TOWN, ".")
    stripped("bare.tif", crs=None)
    stripped("plain.tif", crs=None, transform=None)
    with open_raster(SAMPLES / "hillside_dem.tif") as dem:
        half = dem.width // 2
        for name, left in (("west's tile.tif", 0), ("east.tif", half)):
            window = Window(left, 0, half, dem.height)
            grid = {"crs": dem.crs, "transform": dem.window_transform(window)}
            write_raster(name, data=dem.read(window=window), **grid)
    grid = {"crs": "EPSG:4326", "transform": Affine(0.01, 0, 28.17, 0, -0.01, -25.73)}
    write_raster("under.tif", data=np.full((4, 4), 1327, "float32"), **grid)


@pytest.mark.usefixtures("_files")
def test_the_copied_command_gives_its_row_under_every_scene_option():
    used = set()
    for scene, pick, flags in RUNS:
        with session_of(scene, *pick, *shlex.split(flags), "--overwrite") as session:
            [row] = session.state()["rows"]
            used |= {name for name, value in session.setting.flags.items() if value is not None}
        [again] = run_json(*shlex.split(row["command"])[1:])
        for name in ("height_m", "sigma_m"):
            assert again[name] == pytest.approx(row[name], abs=1e-5), flags
    assert used == set(SceneOptions.__dataclass_fields__)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("view_azimuth", "270°", 270),
        ("view_azimuth", "−90 deg", -90),
        ("view_zenith", " 11,5\u00a0° ", 11.5),
        ("lat", "52°31'30\"N", 52.525),
        ("lat", "S 33,9", -33.9),
        ("lon", "122.7° w", -122.7),
        ("pixel_size", "0,5 m", 0.5),
        ("pixel_size", "30cm", 0.3),
        ("storey_height", "10 ft", 3.048),
    ],
)
def test_a_number_as_it_is_typed(name, text, value):
    assert fields_in({name: text}, [name]) == {name: pytest.approx(value)}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("lon", "52.5 N"),
        ("lat", "-33.9 S"),
        ("lat", "52.5, 13.4"),
        ("view_zenith", "nan"),
        ("view_zenith", "11 m"),
        ("pixel_size", "half"),
    ],
)
def test_a_doubtful_number_is_refused(name, text):
    with pytest.raises(InputError, match="must be a number"):
        fields_in({name: text}, [name])
