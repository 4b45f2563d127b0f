"""``shadowkit mask``"""

import warnings

import click

import shadowkit

from . import options, report


@click.command()
@click.argument("scene_path", metavar="SCENE")
@options.output("The .tif to write: 1 is shadow, 0 is light and 255 is no data.", required=True)
@click.option(
    "--likelihood", metavar="FILE.tif", help="Also write each pixel's probability of shade."
)
@click.option(
    "--crs", metavar="CRS", help="The image's CRS, like EPSG:25833, if its own is missing or wrong."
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
