from pathlib import Path

import pytest

from ..support import OFFNADIR, TOWN, Grid, open_raster, run, spa, write_raster


def test_the_sun_at_every_pixel():
    grid = Grid(32633, 15, 52, "2022-02-10 09:55:00", pixel=200)
    write_raster(
        "wide.tif", size=(700, 600), crs="EPSG:32633", transform=grid.transform, imagery=grid.time
    )
    run("sun", "wide.tif", "-o", "sun.tif")
    with open_raster("sun.tif") as out:
        angles = out.read()
        assert (out.transform, out.descriptions) == (grid.transform, ("azimuth", "elevation"))
    for column, row in ((0, 0), (515, 33), (699, 599)):
        place = grid.to_map(*(grid.transform * (column + 0.5, row + 0.5)), direction="INVERSE")
        expected = spa(grid.time, *place)
        assert angles[:, row, column] == pytest.approx(
            [expected.azimuth, expected.elevation], abs=5e-4
        )


def test_a_sun_raster_keeps_the_rpc_and_spares_the_scene():
    run("sun", OFFNADIR, "-o", "sun.tif")
    with open_raster("sun.tif") as out, open_raster(OFFNADIR) as image:
        assert out.rpcs.line_num_coeff == pytest.approx(image.rpcs.line_num_coeff)
    Path("town.tif").write_bytes(TOWN.read_bytes())
    assert "itself" in run("sun", "town.tif", "-o", "town.tif", "--overwrite", status=1).stderr
