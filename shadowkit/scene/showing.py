"""A scene as a notebook shows it."""

import base64
import io
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image
from rasterio.windows import Window

from ..core.html_views import html_facts
from ..core.pixels import display_bands, read_image, stretch_limits, to_rgba
from ..solar.zones import format_utc
from .scene import BaseScene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_THUMBNAIL_PX, _PLOT_PX = 240, 2000


def draw_scene(scene: BaseScene, axes: "Axes | None") -> "Axes":
    """In the image's own pixels, however far it is shrunk."""
    if scene.dataset.closed:
        scene.require_camera()
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(layout="constrained")[1]
    width, height = scene.site.size
    axes.imshow(_overview(scene, _PLOT_PX), extent=(0, width, height, 0))
    axes.set(xlabel="column", ylabel="row")
    return axes


def scene_html(scene: BaseScene) -> str:
    sun, sources, center = scene.sun_if_known(), scene.sources, scene.center
    pixel_m, view = scene.site.pixel_size_m(), (scene.view_azimuth, scene.view_zenith)
    values = {
        "camera": pixel_m > 0 and f"{pixel_m:.3g} m a pixel",
        "center": center and f"lon {center.lon:.5f}, lat {center.lat:.5f}",
        "time": scene.time and format_utc(scene.time),
        "sun": sun and _angles(sun.azimuth, "elevation", sun.elevation),
        "view": view[1] is not None and _angles(view[0], "zenith", view[1]),
    }
    facts = {"size": "{} × {} pixels".format(*scene.site.size)}
    for name, text in values.items():
        facts[name] = f"{text} ({sources[name]})" if text and name in sources else text or "unknown"
    facts |= {"ground": sources.get("ground", ""), "warnings": "; ".join(scene.warnings)}
    name = "an array" if scene.array_file else scene.name
    return html_facts(f"Scene of {name}", facts) + _thumbnail(scene)


def _angles(azimuth: float | None, name: str, other: float) -> str:
    known = azimuth is not None and np.isfinite(azimuth)
    return f"azimuth {f'{azimuth:.1f}°' if known else 'unknown'}, {name} {other:.1f}°"


def _thumbnail(scene: BaseScene) -> str:
    """None of a large image with no overviews, which would have to be read whole."""
    dataset, memory = scene.dataset, io.BytesIO()
    if dataset.closed or (max(dataset.shape) > 2 * _PLOT_PX and not dataset.overviews(1)):
        return ""
    Image.fromarray(_overview(scene, _THUMBNAIL_PX)).convert("RGB").save(memory, "JPEG")
    return (
        f'<img alt="" src="data:image/jpeg;base64,{base64.b64encode(memory.getvalue()).decode()}">'
    )


def _overview(scene: BaseScene, most_px: int) -> Any:
    dataset, (width, height) = scene.dataset, scene.site.size
    shrink = max(1.0, max(width, height) / most_px)
    shape = (max(round(height / shrink), 1), max(round(width / shrink), 1))
    image = read_image(dataset, display_bands(dataset), Window(0, 0, width, height), shape)
    return to_rgba(image, stretch_limits(image))
