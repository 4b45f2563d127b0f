"""``shadowkit cast``"""

import sys
from typing import Any

import click

import shadowkit

from . import options, report


@click.command()
@click.argument("scene_path", metavar="SCENE")
@options.footprints
@click.option("--inside", is_flag=True, help="Read only the footprints that lie on the image.")
@click.option(
    "--height-field",
    default="height",
    show_default=True,
    metavar="NAME",
    help="Property with the height; height_m stands in for a missing height.",
)
@click.option("--exclude-footprint", is_flag=True, help="Cut each building out of its shadow.")
@options.as_json
@options.output("Write .geojson, .gpkg, .shp, .kml or .parquet.")
@options.output_crs
@options.overwrite
@options.layer
@options.encoding
@options.together(
    options.metadata, options.time, options.sun, options.ground, options.model, options.air
)
def cast(scene_path: str, **given: Any) -> None:
    """Cast footprints' shadows, for a scene's sun or any --time."""
    from shadowkit.buildings import field_of_heights
    from shadowkit.files import write_json_list
    from shadowkit.output import SUFFIXES, check_writer

    output = given["output"]
    options.check_outputs(
        output, None, given["overwrite"], SUFFIXES, scene_path, given["footprints"]
    )
    check_writer(output)
    with shadowkit.open(scene_path, **options.for_scene(given)) as scene:
        outlines = shadowkit.read_footprints(
            given["footprints"],
            inside=scene if given["inside"] else None,
            **options.among(given, "layer", "encoding"),
        )
        field = field_of_heights(outlines, given["height_field"])
        # Another sun than the image's is the point here, not a mistake.
        meant = scene.lighting.departures
        report.warn(w for w in (*outlines.warnings, *scene.warnings) if w not in meant)
        shadows = shadowkit.cast_shadows(
            scene,
            outlines,
            height_field=field,
            exclude_footprint=given["exclude_footprint"],
        )
        facts = report.scene_facts(scene)
    if output and (None in shadows.reason or not given["overwrite"]):
        shadowkit.write(shadows, output, crs=given["output_crs"], overwrite=given["overwrite"])
    if given["as_json"]:
        pairs = zip(shadows.to_records(), shadows.geometries(), strict=True)
        write_json_list(sys.stdout, (record | {"geometry": geometry} for record, geometry in pairs))
    else:
        cast_count = f"{shadows.reason.count(None)} of {len(shadows)}"
        where = f"in {output}" if output else "(give -o or --json for their polygons)"
        own = {"Heights": f"the property {field}", "Shadows": f"{cast_count} {where}"}
        report.print_facts(options.among(facts, "Time", "Sun") | own)
    report.report_refusals(
        f"{outlines.name} in {scene_path}", outlines.ids, shadows.reason, "shadow"
    )
