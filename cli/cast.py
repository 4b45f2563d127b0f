"""``shadowkit cast``"""

import sys
from typing import Any

import click

import shadowkit

from . import options, report, saving


@click.command()
@click.argument("scene_path", metavar="SCENE")
@options.footprints
@click.option("--inside", is_flag=True, help="Read only the footprints that lie on the image.")
@options.height_field
@options.height_unit
@click.option("--exclude-footprint", is_flag=True, help="Cut each building out of its shadow.")
@options.as_json
@options.outputs("Write .geojson, .gpkg, .shp, .kml or .parquet.")
@options.output_crs
@options.overwrite
@options.layer
@options.encoding
@options.together(
    options.metadata, options.time, options.sun, options.ground, options.model, options.air
)
def cast(scene_path: str, **given: Any) -> None:
    """Cast footprints' shadows, for a scene's sun or any --time."""
    from shadowkit.buildings import fields_of_heights
    from shadowkit.files import write_json_list
    from shadowkit.outputs import SUFFIXES

    output = given["output"]
    options.check_outputs(
        output,
        None,
        given["overwrite"],
        SUFFIXES,
        scene_path,
        given["footprints"],
        given["dem"],
        given["metadata"],
    )
    saving.check_formats(given)
    with shadowkit.open(scene_path, **options.for_scene(given)) as scene:
        outlines = shadowkit.read_footprints(
            given["footprints"],
            inside=scene if given["inside"] else None,
            **options.among(given, "layer", "encoding"),
        )
        # Another sun than the image's is the point here, not a mistake.
        meant = scene.lighting.departures
        report.warn(w for w in (*outlines.warnings, *scene.warnings) if w not in meant)
        shadows = shadowkit.cast_shadows(
            scene,
            outlines,
            **options.among(
                given, "height_field", "height_unit", "storey_height", "exclude_footprint"
            ),
        )
        report.warn(shadows.footprints.warnings)
        facts = report.scene_facts(scene)
    saving.save(shadows, given)
    field, *stand_in = fields_of_heights(outlines, given["height_field"])
    heights = ", or else ".join(
        [f"the property {field}, in {shadows.footprints.unit.words(field)}", *stand_in]
    )
    if given["as_json"]:
        report.note(f"Heights: {heights}")
        pairs = zip(shadows.to_records(), shadows.geometries(), strict=True)
        write_json_list(sys.stdout, (record | {"geometry": geometry} for record, geometry in pairs))
    else:
        cast_count = f"{shadows.reason.count(None)} of {len(shadows)}"
        where = f"in {', '.join(output)}" if output else "(give -o or --json for their polygons)"
        own = {"Heights": heights, "Shadows": f"{cast_count} {where}"}
        report.print_facts(options.among(facts, "Time", "Sun") | own)
    report.report_refusals(
        f"{outlines.name} in {scene_path}", outlines.ids, shadows.reason, "shadow"
    )
