"""``shadowkit info``"""

from typing import TYPE_CHECKING, Any

import click

import shadowkit

from . import options, report

if TYPE_CHECKING:
    from shadowkit import Info


@click.command()
@click.argument("scene_path", metavar="SCENE")
@options.as_json
@options.outputs("Write a STAC item, as .json.")
@options.overwrite
@options.acquisition
def info(
    scene_path: str, as_json: bool, output: tuple[str, ...], overwrite: bool, **given: Any
) -> None:
    """Show the time, place, sun and view of an image or of a vendor's metadata file."""
    from shadowkit.files import as_text, to_json

    options.check_outputs(
        output, None, overwrite, (".json", ".geojson"), scene_path, given["metadata"]
    )
    found = shadowkit.info(scene_path, **given)
    report.warn(found.warnings)
    for path in output:
        shadowkit.write_stac_item(found, path, overwrite=overwrite)
    if as_json:
        click.echo(to_json(found.to_dict(), indent=1))
        return
    report.print_facts(_facts(found))
    if found.heights:
        report.say()
        rows = (
            (
                row.get("id"),
                *report.height_and_sigma(row.get("height_m"), row.get("sigma_m")),
                row.get("method"),
                as_text(row.get("flags") or ""),
            )
            for row in found.heights
        )
        report.print_table(("stored", "height m", "sigma m", "method", "flags"), rows, "<>><<")


def _facts(found: "Info") -> dict[str, str]:
    def sourced(text: str, group: str, *values: object) -> str:
        if all(value is None for value in values):
            return "unknown"
        return f"{text}  ({found.sources[group]})" if group in found.sources else text

    def angles(group: str, azimuth: float | None, name: str, other: float | None) -> str:
        text = f"azimuth {report.angle(azimuth)}, {name} {report.angle(other)}"
        return sourced(text, group, azimuth, other)

    place = f"lon {report.figure(found.lon, 5)}, lat {report.figure(found.lat, 5)}"
    facts = {
        "File": f"{found.path}  ({found.format})",
        "Kind": "radar" if found.radar else "",
        "Body": found.body or "",
        "Time": sourced(found.to_dict()["time"], "time", found.time),
        "Date": str(found.date or ""),
        "Centre": sourced(place, "center", found.lon),
        "Pixel": f"{found.pixel_size_m:.3g} m" if found.pixel_size_m else "",
        "Camera": found.sources.get("camera", "") if found.format.startswith("exif") else "",
        "Sun": angles("sun", found.sun_azimuth, "elevation", found.sun_elevation),
        "Stated sun": angles(
            "stated_sun", found.stated_sun_azimuth, "elevation", found.stated_sun_elevation
        ),
        "View": angles("view", found.view_azimuth, "zenith", found.view_zenith),
    }
    if found.sun_elevation is None and found.stated_sun_elevation is not None:
        del facts["Sun"]  # the stated one is the sun
    return {name: text for name, text in facts.items() if text}
