"""A drone's oblique photograph of a yard, through a distorting lens, with DJI's tags."""

import csv
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.spatial.transform import Rotation

from .arrays import Floats
from .spec import Spec
from .sun import apparent_sun, point_on_disc

TIME = datetime(2024, 9, 6, 11, 22, 17, tzinfo=timezone(timedelta(hours=2)))
LON, LAT, GROUND_M = 11.56, 48.15, 520.0
FLYING_HEIGHT_M, YAW, PITCH = 45.0, 60.0, -58.0
WIDTH, HEIGHT, FOCAL_PX, SHIFT_PX, K1, K2 = 960, 720, 700.0, (3.5, -2.0), -0.14, 0.03
_RAYS_ACROSS = 3  # a pixel, each way
_SKY = np.array([0.2, 0.23, 0.3])
_GRASS, _PAVING = np.array([0.2, 0.27, 0.11]), np.array([0.42, 0.41, 0.39])


@dataclass(frozen=True)
class Block:
    """Metres east and north of the drone."""

    name: str
    middle: tuple[float, float]
    sides: tuple[float, float]
    height: float
    colour: tuple[float, float, float]
    corner: tuple[int, int]
    """The signs, east and north, of the corner that is picked."""

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        half = np.array(self.sides) / 2
        return np.append(self.middle - half, 0), np.append(self.middle + half, self.height)


BLOCKS = (
    Block("shed", (12, 16), (5, 4), 3.0, (0.45, 0.2, 0.14), (-1, -1)),
    Block("hall", (38, 30), (14, 10), 7.5, (0.55, 0.56, 0.58), (-1, -1)),
    Block("tower", (44, 4), (5, 5), 14.0, (0.6, 0.53, 0.42), (-1, -1)),
    Block("mast", (23, 2), (0.4, 0.4), 8.0, (0.7, 0.7, 0.7), (-1, -1)),
    Block("kiosk", (14, 36), (3, 3), 4.2, (0.2, 0.33, 0.5), (-1, -1)),
)
_EYE = np.array([0.0, 0.0, FLYING_HEIGHT_M])
# Rows: the camera's right, down and ahead, in east, north and up.
_AXES = Rotation.from_euler("ZX", [-YAW, PITCH - 90], degrees=True).as_matrix().T
_CENTRE = np.array([WIDTH, HEIGHT]) / 2 + SHIFT_PX


def write_drone_frame(directory: Path) -> list[Path]:
    image, picks = directory / "drone.jpg", directory / "drone_picks.csv"
    azimuth, elevation = np.radians(
        apparent_sun(Spec(name="drone", time=TIME, lon=LON, lat=LAT, ground_m=GROUND_M))
    )
    sun = np.array([np.sin(azimuth), np.cos(azimuth), np.tan(elevation)]) * np.cos(elevation)
    Image.fromarray(_photograph(sun)).save(image, quality=88, exif=_exif(), xmp=_xmp())
    with picks.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["id", "top_x", "top_y", "tip_x", "tip_y", "true_height_m"])
        for block in BLOCKS:
            corner = block.middle + np.multiply(block.corner, block.sides) / 2
            top = np.append(corner, block.height)
            points = [*_pixel(top), *_pixel(top - sun * block.height / sun[2])]
            table.writerow([block.name, *(f"{value:.2f}" for value in points), block.height])
    return [image, picks]


def _bending(tangents: Floats) -> Floats:
    squared = (tangents**2).sum(axis=-1, keepdims=True)
    return np.asarray(1 + K1 * squared + K2 * squared**2)


def _pixel(point: Floats) -> Floats:
    seen = _AXES @ (point - _EYE)
    tangents = seen[:2] / seen[2]
    return np.asarray(tangents * _bending(tangents) * FOCAL_PX + _CENTRE)


def _rays(pixels: Floats) -> Floats:
    tangents = bent = (pixels - _CENTRE) / FOCAL_PX
    for _ in range(10):
        tangents = bent / _bending(tangents)
    return np.asarray(np.column_stack([tangents, np.ones(len(pixels))]) @ _AXES)


def _entry(block: Block, origins: Floats, toward: Floats) -> tuple[Floats, Floats]:
    """How far along each ray it enters the block, or infinity; and through which axis's face."""
    with np.errstate(divide="ignore"):
        first, second = ((side - origins) / toward for side in block.bounds)
    near, far = np.minimum(first, second), np.maximum(first, second).min(axis=1)
    meets = (near.max(axis=1) < far) & (far > 1e-6)
    return np.where(meets, near.max(axis=1), np.inf), np.eye(3)[near.argmax(axis=1)]


def _radiance(rays: Floats, sun: Floats, grain: Floats) -> Floats:
    distance = -FLYING_HEIGHT_M / rays[:, 2]
    east, north, _ = (_EYE + rays * distance[:, None]).T
    is_paved = (np.abs(east - 30) < 24) & (np.abs(north - 12) < 16)
    colour = np.where(is_paved[:, None], _PAVING, _GRASS)
    mottling = ndimage.map_coordinates(grain, [east * 6, north * 6], order=1, mode="grid-wrap")
    colour = colour * (1 + mottling * np.where(is_paved, 0.05, 0.14))[:, None]
    normal = np.tile([0.0, 0.0, 1.0], (len(rays), 1))
    for block in BLOCKS:
        entry, face = _entry(block, _EYE, rays)
        seen = entry < distance
        distance[seen], colour[seen] = entry[seen], block.colour
        normal[seen] = -face[seen] * np.sign(rays[seen])
    points = _EYE + rays * distance[:, None] + 1e-3 * normal
    is_lit = np.all([np.isinf(_entry(block, points, sun)[0]) for block in BLOCKS], axis=0)
    direct = 1.5 * is_lit * np.maximum(normal @ sun, 0)
    return np.asarray(colour * (_SKY * (0.7 + 0.3 * normal[:, 2:]) + direct[:, None]))


def _photograph(sun: Floats) -> np.ndarray:
    random = np.random.default_rng(0)
    noise = random.normal(size=(512, 512))
    grain = sum(size * ndimage.gaussian_filter(noise, size, mode="wrap") for size in (1, 4, 16))
    corners = np.stack(np.meshgrid(np.arange(WIDTH), np.arange(HEIGHT)), axis=-1).reshape(-1, 2)
    light, count = np.zeros((len(corners), 3)), _RAYS_ACROSS**2
    for n, step in enumerate(np.ndindex(_RAYS_ACROSS, _RAYS_ACROSS)):
        toward = point_on_disc(sun, np.sqrt((n + 0.5) / count), 2.4 * n)
        rays = _rays(corners + (np.array(step) + 0.5) / _RAYS_ACROSS)
        light += _radiance(rays, toward, np.asarray(grain)) / count
    tones = 255 * light.reshape(HEIGHT, WIDTH, 3) ** (1 / 2.2)
    return np.asarray(np.clip(random.normal(tones, 1.5), 0, 255).round(), dtype=np.uint8)


def _exif() -> Image.Exif:
    def sexagesimal(degrees: float) -> tuple[float, float, float]:
        minutes, seconds = divmod(round(degrees * 3600), 60)
        return float(minutes // 60), float(minutes % 60), float(seconds)

    exif = Image.Exif()
    exif[0x8769] = {0x9003: f"{TIME:%Y:%m:%d %H:%M:%S}", 0xA002: WIDTH, 0xA003: HEIGHT}
    exif[0x8825] = {1: "N", 2: sexagesimal(LAT), 3: "E", 4: sexagesimal(LON)}
    return exif


def _xmp() -> bytes:
    lens = ",".join(map(str, (FOCAL_PX, FOCAL_PX, *SHIFT_PX, K1, K2, 0, 0, 0)))
    tags = {
        "AbsoluteAltitude": f"{GROUND_M + FLYING_HEIGHT_M:+.2f}",
        "RelativeAltitude": f"{FLYING_HEIGHT_M:+.2f}",
        "GimbalYawDegree": f"{YAW:+.2f}",
        "GimbalPitchDegree": f"{PITCH:+.2f}",
        "GimbalRollDegree": "+0.00",
        "DewarpFlag": "0",
        "DewarpData": f"2024-01-01;{lens}",
    }
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        '<rdf:Description xmlns:drone-dji="http://www.dji.com/drone-dji/1.0/" '
        + " ".join(f'drone-dji:{name}="{value}"' for name, value in tags.items())
        + "/></rdf:RDF></x:xmpmeta>"
    ).encode()
