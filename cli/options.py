"""Flags that several commands share."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import click

Decorator = Callable[[Any], Any]


class Number(click.ParamType[float]):
    """A finite number within limits; click's own range lets NaN through."""

    name = "number"

    def __init__(self, low: float = -math.inf, high: float = math.inf) -> None:
        self.low, self.high = low, high

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            number = float(str(value).replace("−", "-"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            self.fail(f"{value!r} is not a number. Write it like 12.5", param, ctx)
        if not self.low <= number <= self.high:
            self.fail(f"{value} is not between {self.low:g} and {self.high:g}", param, ctx)
        return number


class Coordinate(Number):
    """Decimal degrees, or degrees, minutes and seconds with one of two hemispheres."""

    def __init__(self, hemispheres: str, limit: float) -> None:
        super().__init__(-limit, limit)
        self.hemispheres = hemispheres

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        from shadowkit import InputError
        from shadowkit.core import parse_degrees

        try:
            return super().convert(parse_degrees(str(value), self.hemispheres), param, ctx)
        except InputError as error:
            self.fail(str(error), param, ctx)


class Scale(click.ParamType[str]):
    name = "scale"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        from shadowkit import InputError
        from shadowkit.scene import ScaleBar

        try:
            ScaleBar.parse(value)
        except InputError as error:
            raise click.UsageError(str(error), ctx) from None
        return str(value)


class Pair(click.ParamType[tuple[float, float]]):
    name = "pair"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, float]:
        parts = str(value).replace(";", ",").split(",")
        if len(parts) != 2:
            self.fail(f"{value!r} is not two numbers. Write them like 3.5,-2", param, ctx)
        return Number().convert(parts[0], param, ctx), Number().convert(parts[1], param, ctx)


class Seconds(click.ParamType[float]):
    name = "duration"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        from shadowkit import ShadowkitError
        from shadowkit.solar.zones import parse_duration

        try:
            return parse_duration(value)
        except ShadowkitError as error:
            self.fail(str(error), param, ctx)


def number(flag: str, metavar: str, text: str, *limits: float, **settings: Any) -> Decorator:
    return click.option(*flag.split(), type=Number(*limits), metavar=metavar, help=text, **settings)


def lon_lat(lon_text: str, lat_text: str) -> Decorator:
    return together(
        click.option("--lon", type=Coordinate("EW", 360), metavar="DEG", help=lon_text),
        click.option("--lat", type=Coordinate("NS", 90), metavar="DEG", help=lat_text),
    )


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


tz = click.option(
    "--tz",
    metavar="ZONE",
    help="The zone of a time that has none, like Europe/Kyiv, +02:00 or UTC.",
)
time = together(
    click.option(
        "--time", metavar="TIME", help="When the image was taken, like 2021-06-21T10:30:00Z."
    ),
    tz,
)
model = click.option(
    "--model",
    type=click.Choice(["precise", "fundamental"]),
    default="precise",
    help="The solar model: precise (ERFA, the default) or fundamental (Friz, 2013).",
)
air = together(
    number("--pressure pressure_hpa", "HPA", "Air pressure, for refraction.", 0, 1200),
    number("--temperature temperature_c", "°C", "Air temperature, for refraction.", -99, 99),
)
place = lon_lat("Longitude, east positive.", "Latitude, north positive.")
picture = together(
    lon_lat(
        "The longitude of the picture's centre, or of a drone's camera.",
        "Latitude, like 52.5178 or 52°31'04\"N.",
    ),
    click.option(
        "--scale",
        type=Scale(),
        metavar="X1,Y1,X2,Y2=50m",
        help="The ends of a scale bar, or of any known length, in pixels.",
    ),
    number("--pixel-size", "M", "Ground size of a pixel, instead of --scale.", 1e-6, 1e5),
    number("--north", "DEG", "Where north is, clockwise from up.", -360, 360),
)
frame = together(
    number("--flying-height", "M", "The camera's height above the shadow's ground.", 1, 20_000),
    number("--focal-length", "PX", "The focal length, in this file's pixels.", 50, 1e6),
    number("--heading", "DEG", "Where the camera looks, clockwise from north.", -360, 360),
    number("--pitch", "DEG", "The camera's tilt: -90 is straight down, and 0 is level.", -135, 45),
)
sun = together(
    number("--sun-azimuth", "DEG", "The sun's azimuth, instead of the computed one.", -360, 360),
    number("--sun-elevation", "DEG", "The sun's elevation, without refraction.", -90, 90),
)
view = together(
    number("--view-azimuth", "DEG", "The direction from the ground to the sensor.", -360, 360),
    number("--view-zenith", "DEG", "The angle from vertical at the ground; 0 is overhead.", 0, 85),
)
ground = together(
    click.option(
        "--dem",
        metavar="FILE",
        multiple=True,
        callback=lambda _context, _flag, tiles: tiles or None,
        help="Raster of bare-ground heights, in any CRS. Repeat it for tiles.",
    ),
    click.option("--dem-unit", type=click.Choice(["m", "ft"]), help="Unit of the DEM's heights."),
    click.option(
        "--dem-datum",
        type=click.Choice(["geoid", "ellipsoid"]),
        metavar="DATUM",
        help="What the DEM is above: geoid (sea level) or ellipsoid.",
    ),
    number(
        "--geoid-offset", "M", "The geoid's height, added to the DEM of an RPC image.", -200, 200
    ),
    number("--ground-elevation", "M", "Flat ground's level, ellipsoidal for an RPC.", -1000, 9000),
)
errors = together(
    click.option("--time-error", type=Seconds(), help="One sigma of the time: 90s, 30min or 1h."),
    number("--view-error", "DEG", "One sigma of the view.  [default: 0.5; RPC 0.1]", 0, 45),
    number("--dem-error", "M", "One sigma of the DEM's height differences.", 0, 1000),
)
# What an image's own file may leave out.
metadata = together(
    click.option(
        "--metadata",
        metavar="FILE",
        help="The vendor's metadata file, or a photo from the same flight.",
    ),
    click.option(
        "--crs",
        metavar="CRS",
        help="The image's CRS, like EPSG:25833, if its own is missing or wrong.",
    ),
)
acquisition = together(metadata, time, sun, view, ground, picture, frame, errors, model)
scene = together(acquisition, air)
output_crs = click.option(
    "--output-crs", metavar="CRS", help="The CRS of the output files, like EPSG:32617."
)
picking = together(
    click.option(
        "--from",
        "start",
        type=click.Choice(["base", "top"]),
        help="Whether the first point is the base (the default) or the top, such as a roof corner.",
    ),
    click.option(
        "--coords",
        type=click.Choice(["pixel", "map", "lonlat"]),
        help="The kind of coordinates in X and Y.  [default: pixel, as column,row]",
    ),
)
measuring = together(
    number("--slope", "DEG", "The rise from base to tip, negative for a fall.", -60, 60),
    number("--aspect", "DEG", "The downhill azimuth. --slope is then the steepest.", -360, 360),
    number(
        "--pick-error", "PX", "One sigma of each point.", 0, 1000, default=0.75, show_default=True
    ),
)
encoding = click.option(
    "--encoding", metavar="NAME", help="The text encoding of an input file, like cp1251."
)
layer = click.option(
    "--layer", metavar="NAME", help="Which layer, member of a zip, or OpenStreetMap key to read."
)
date_order = click.option(
    "--date-order",
    type=click.Choice(["dmy", "mdy"]),
    help="Whether the day or the month comes first in a date like 03/04/2021.",
)
reading = together(
    encoding,
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="Decimal mark of a table."
    ),
)
footprints = click.option(
    "--footprints",
    required=True,
    multiple=True,
    metavar="FILE",
    help="Building outlines, as a vector file. Repeats.",
)
sources = click.option(
    "--sources",
    multiple=True,
    metavar="LIST",
    callback=lambda _context, _flag, lists: ",".join(lists) if lists else None,
    help="Where best_height_m may come from, in order: measured (the default), estimate, "
    "neighbours, or a property's name.",
)
height_field = click.option(
    "--height-field",
    metavar="NAME",
    help="The footprints' property with the height.  "
    "[default: best_height_m, else height, else height_m]",
)
height_unit = together(
    click.option(
        "--height-unit",
        type=click.Choice(["m", "ft", "storeys"]),
        metavar="UNIT",
        help="What a property of heights counts: m, ft or storeys.  [default: by its name, else m]",
    ),
    number(
        "--storey-height", "M", "The height of one storey.", 1, 10, default=3.0, show_default=True
    ),
)
max_height = number(
    "--max-height", "M", "The greatest height to try.", 5, 1000, default=300.0, show_default=True
)
engine = together(
    click.option(
        "--jobs",
        type=click.IntRange(1),
        metavar="N",
        help="The number of worker processes.  [default: one for each core]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
)
as_csv = click.option("--csv", "as_csv", is_flag=True, help="Print CSV instead of a table.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace output files that exist.")
plot = click.option("--plot", metavar="FILE.png", help="Draw the result in this picture.")


def output(text: str, **settings: Any) -> Decorator:
    return click.option("-o", "--output", metavar="FILE", help=text, **settings)


def outputs(text: str, **settings: Any) -> Decorator:
    """An ``-o`` that repeats. Its value is a tuple."""
    return output(f"{text} Repeats.", multiple=True, callback=_each_once, **settings)


def _each_once(_: click.Context, __: click.Parameter, paths: tuple[str, ...]) -> tuple[str, ...]:
    return tuple({os.path.realpath(path): path for path in paths}.values())


def check_outputs(
    output: str | tuple[str, ...] | None,
    plot: str | None,
    overwrite: bool,
    suffixes: tuple[str, ...],
    *inputs: str | tuple[str, ...] | None,
) -> None:
    """Refuse a destination before the work is done, not after."""
    from shadowkit import InputError
    from shadowkit.files import PICTURE_SUFFIXES, check_destination, spare_inputs

    names, targets = _flat(*inputs), [(path, suffixes) for path in _flat(output)]
    try:
        for path, allowed in (*targets, (plot, PICTURE_SUFFIXES)):
            if path is not None:
                spare_inputs(path, names)
                check_destination(path, overwrite, allowed)
    except InputError as error:
        raise click.UsageError(str(error)) from None


def _flat(*values: str | tuple[str, ...] | None) -> list[str | None]:
    return [name for one in values for name in (one if isinstance(one, tuple) else [one])]


def check_usage(faults: Mapping[str, object]) -> None:
    """Stop at the first message whose condition holds."""
    for message, applies in faults.items():
        if applies:
            raise click.UsageError(message)


def among(given: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: given[name] for name in names if name in given}


def for_scene(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's values that ``shadowkit.open`` takes."""
    from shadowkit.scene import SceneOptions

    return among(given, *SceneOptions.__dataclass_fields__)


def for_engine(given: Mapping[str, Any]) -> dict[str, Any]:
    from shadowkit.core import usable_cores

    if given["scheduler"] is None:
        return {"jobs": given["jobs"] or usable_cores()}
    check_usage({"Give only one of --jobs and --scheduler": given["jobs"]})
    return {"scheduler": given["scheduler"]}
