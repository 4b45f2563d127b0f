"""``shadowkit mask``"""

import warnings

import click

import shadowkit

from . import options, report


@click.command()
@click.argument("scene_path", metavar="SCENE")
@options.output("The mask, as .tif: 1 shadow, 0 light, 255 nodata.", required=True)
@click.option("--likelihood", metavar="FILE.tif", help="Also write the likelihood, from 0 to 1.")
@click.option(
    "--crs", metavar="CRS", help="Of the image's grid, like EPSG:25833, if it has no .prj."
)
@options.as_json
@options.overwrite
def mask(
    scene_path: str,
    output: str,
    likelihood: str | None,
    crs: str | None,
    as_json: bool,
    overwrite: bool,
) -> None:
    """Write a georeferenced shadow mask. It needs no time or sun."""
    from shadowkit.files import RASTER_SUFFIXES, to_json

    for path in (output, likelihood):
        options.check_outputs(path, None, overwrite, RASTER_SUFFIXES, scene_path)
    with (
        shadowkit.open(scene_path, crs=crs) as scene,
        report.progress("blocks") as progress,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", UserWarning)
        share = shadowkit.write_mask(
            scene, output, likelihood=likelihood, overwrite=overwrite, progress=progress
        )
    report.warn(str(warning.message) for warning in caught)
    if as_json:
        click.echo(
            to_json({"mask": output, "likelihood": likelihood, "shadow_share": round(share, 6)})
        )
    else:
        report.say(report.printable(f"{output}: {share:.1%} of the image is in shadow"))
