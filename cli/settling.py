"""Flags that let footprints settle an image's sun and view."""

import click

from . import options

flags = options.together(
    click.option(
        "--date",
        metavar="DATE",
        help="Of an image with no time: 2021-04-17, 2021-04 or 2021-03-01/2021-04-30.",
    ),
    click.option(
        "--reference-field",
        metavar="NAME",
        help="Find the sun from the footprints that have a height, or storeys, in this property.",
    ),
    options.number(
        "--storey-height",
        "M",
        "Of a storey, where --reference-field counts them.",
        1,
        10,
        default=3.0,
        show_default=True,
    ),
)
