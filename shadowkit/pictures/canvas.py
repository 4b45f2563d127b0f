"""A crop of a scene to draw on, with its caption, arrows and scale."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from rasterio.windows import Window

from ..camera.base import length
from ..core.arrays import Floats
from ..core.pixels import display_bands, read_image, stretch_limits, to_rgba
from ..scene.scene import BaseScene
from .saving import short

SUN, NORTH, LEAN = "#ffd23f", "white", "#4cc9f0"
OUTLINE = [withStroke(linewidth=2.6, foreground="black")]
_PAPER = "#15181d"
_BOX = {"boxstyle": "round,pad=0.2", "facecolor": "black", "alpha": 0.65, "linewidth": 0}
_LEADER = {"arrowstyle": "-", "color": "white", "lw": 0.7, "shrinkA": 0}
_MOST_PIXELS = 2000
_MOST_LABELS = 80
# Offsets in points at which a label is tried, nearest first.
_PLACES = [(x * r, y * r) for r in (7, 20, 38) for x, y in ((1, -1), (1, 1), (-1, -1), (-1, 1))]


class Canvas:
    def __init__(self, scene: BaseScene, pixels: Floats) -> None:
        """Shows the part of the scene around these pixels."""
        self._scene, self._window = scene, _crop(scene, pixels.reshape(-1, 2))
        window = self._window
        wide = 9.0 * min(1.0, max(window.width / window.height, 0.7))
        tall = min(wide * window.height / window.width, 9.0)
        self.figure = Figure(figsize=(wide, tall + 1.0), facecolor=_PAPER, dpi=110)
        self.axes = self.figure.add_axes((0, 1.0 / (tall + 1.0), 1, tall / (tall + 1.0)))
        self._footer = self.figure.add_axes((0, 0, 1, 1.0 / (tall + 1.0)))
        self._footer.set(xlim=(0, wide), ylim=(0, 1))
        self._taken: list[Bbox] = []
        self._label_count = 0
        for axes in (self.axes, self._footer):
            axes.set_axis_off()
        self._draw_image()
        self._draw_caption()
        self._draw_arrows(wide - 0.75)
        self._draw_scale()

    def keep_clear(self, pixels: Floats) -> None:
        """No label will cover these pixels."""
        self._taken += [Bbox([at - 3, at + 3]) for at in self.axes.transData.transform(pixels)]

    def label(self, pixel: Floats, text: str, colour: str = "white", centred: bool = False) -> None:
        """Text beside a pixel, where it covers no other label."""
        if self._label_count >= _MOST_LABELS:
            return
        frame = self.axes.get_window_extent()
        for x, y in [(0, 0)] * centred + _PLACES:
            note = self.axes.annotate(
                text, (pixel[0], pixel[1]), (x, y), textcoords="offset points", color=colour,
                ha=("center", "left", "right")[np.sign(x)],
                va=("center", "bottom", "top")[np.sign(y)],
                fontsize=9, bbox=_BOX, parse_math=False,
            )  # fmt: skip
            extent = note.get_window_extent().padded(3)
            inside = frame.contains(*extent.min) and frame.contains(*extent.max)
            if inside and not extent.count_overlaps(self._taken):
                self._taken.append(extent)
                self._label_count += 1
                if abs(x) > _PLACES[0][0]:
                    self.axes.annotate(
                        "", note.xy, (x, y), textcoords="offset points", arrowprops=_LEADER
                    )
                return
            note.remove()

    def remark(self, text: str) -> None:
        """Text in the corner, for what belongs to no pixel."""
        self.axes.text(
            0.02,
            0.98,
            text,
            transform=self.axes.transAxes,
            va="top",
            color="white",
            bbox=_BOX,
            parse_math=False,
        )

    def legend(self, handles: list[Any]) -> None:
        self._footer.legend(
            handles=handles, loc="lower left", ncols=len(handles), frameon=False,
            labelcolor="white", markerscale=1.3, fontsize=9,
            handletextpad=0.4, columnspacing=1.2,
        )  # fmt: skip

    def _draw_image(self) -> None:
        dataset, window = self._scene.dataset, self._window
        shrink = max(1.0, max(window.width, window.height) / _MOST_PIXELS)
        shape = (max(round(window.height / shrink), 1), max(round(window.width / shrink), 1))
        image = read_image(dataset, display_bands(dataset), window, shape)
        (top, bottom), (left, right) = window.toranges()
        extent = (left, right, bottom, top)
        self.axes.imshow(
            to_rgba(image, stretch_limits(image)), extent=extent, interpolation="lanczos"
        )
        self.axes.set(xlim=(left, right), ylim=(bottom, top), autoscale_on=False)
        self.axes.apply_aspect()

    def _draw_caption(self) -> None:
        scene = self._scene
        facts = [f"{scene.time:%Y-%m-%d %H:%M:%S} UTC"] if scene.time else []
        if sun := scene.sun_if_known():
            azimuth = "" if np.isnan(sun.azimuth) else f"azimuth {sun.azimuth:.1f}°, "
            facts.append(f"sun {azimuth}elevation {sun.elevation:.1f}°")
        title = short(Path(scene.name).name, 55)
        self._footer.text(0.13, 0.72, title, color="white", weight="bold", parse_math=False)
        self._footer.text(0.13, 0.47, "   ".join(facts), color="#c5cad3", fontsize=9)

    def _draw_arrows(self, x: float) -> None:
        directions = self._scene.directions()
        for name, colour in (("N", NORTH), ("sun", SUN), ("lean", LEAN)):
            if name in directions:
                step = directions[name] * (1, -1) / length(directions[name])
                style = {
                    "arrowstyle": "-|>",
                    "color": colour,
                    "lw": 1.6,
                    "shrinkA": 0,
                    "shrinkB": 0,
                }
                self._footer.annotate("", tuple((x, 0.5) + 0.3 * step), (x, 0.5), arrowprops=style)
                at = (x, 0.5) + step * (0.38 + 0.03 * len(name), 0.39)
                self._footer.text(
                    at[0], at[1], name, color=colour, ha="center", va="center", fontsize=9
                )

    def _draw_scale(self) -> None:
        pixel_m, window = self._scene.site.pixel_size_m(), self._window
        if not pixel_m > 0 or not self._scene.directions():
            return
        most = window.width * pixel_m / 5
        decade = 10 ** np.floor(np.log10(most))
        metres = max(step * decade for step in (1, 2, 5) if step * decade <= most)
        left, row = window.col_off + 0.03 * window.width, window.row_off + 0.975 * window.height
        right = left + metres / pixel_m
        edge = [withStroke(linewidth=5, foreground="black")]
        self.axes.plot([left, right], [row, row], color="white", lw=2.5, path_effects=edge)
        self.axes.annotate(
            f"{metres:g} m", ((left + right) / 2, row), (0, 6), textcoords="offset points",
            ha="center", color="white", fontsize=9, path_effects=OUTLINE,
        )  # fmt: skip


def _crop(scene: BaseScene, pixels: Floats) -> Window:
    size = np.array(scene.site.size)
    inside = pixels[((pixels >= 0) & (pixels <= size)).all(axis=1)]
    if not len(inside):
        return Window(0, 0, *size.tolist())
    low, high = inside.min(axis=0), inside.max(axis=0)
    half = np.maximum((high - low) * 0.6 + 50, (high - low).max() * 0.6)
    start = np.clip((low + high) / 2 - half, 0, np.maximum(size - 2 * half, 0)).astype(int)
    end = np.minimum(start + np.ceil(2 * half).astype(int) + 1, size)
    return Window(*start.tolist(), *(end - start).tolist())
