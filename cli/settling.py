"""Flags that let footprints settle an image's sun and view."""

from collections.abc import Mapping
from typing import Any

import click
from click.core import ParameterSource

from . import options

NAMES = ("date", "reference_field", "height_unit", "storey_height")

flags = options.together(
    click.option(
        "--date",
        metavar="DATE",
        help="The day, month (2021-04) or range (2021-03-01/2021-04-30) of an image with no time.",
    ),
    click.option(
        "--reference-field",
        metavar="NAME",
        help="Find the sun from the footprints that have a height, or storeys, in this property.",
    ),
    options.height_unit,
)


def asked(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the flags that were typed, as keywords of ``settle_scene``."""
    source = click.get_current_context().get_parameter_source
    typed = {name: given[name] for name in NAMES if source(name) is not ParameterSource.DEFAULT}
    if given.get("sources") and "reference_field" not in typed:  # the units are those of a source
        typed = options.among(typed, "date")
    options.check_usage(
        {
            "--date, --reference-field and --storey-height need --footprints": typed
            and not given["footprints"],
            "--storey-height needs --reference-field": "storey_height" in typed
            and "reference_field" not in typed,
            "--height-unit needs --reference-field": "height_unit" in typed
            and "reference_field" not in typed,
        }
    )
    return typed
