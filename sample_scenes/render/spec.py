"""Everything that defines a scene."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

Shape = Literal[
    "box", "L", "U", "courtyard", "pair", "slab", "podium", "stepped", "terrace", "houses"
]


@dataclass(frozen=True)
class Spec:
    """A scene's parameters, in degrees and metres. Azimuths run clockwise from true north."""

    name: str = "scene"
    seed: int = 0
    lon: float = 11.56
    lat: float = 48.15
    time: datetime = datetime(2024, 9, 6, 9, 22, 17, tzinfo=UTC)

    size: int = 600
    """Pixels along each side."""
    pixel_m: float = 0.5
    bands: Literal["rgb", "pan", "rgbn"] = "rgb"
    """Three bands of 8 bits; or, of 11 bits, one band or four, the last near infrared."""
    camera: Literal["utm", "rpc"] = "utm"
    """Orthorectified on the bare ground, or a raw image with an RPC."""
    up_azimuth: float = 0.0
    """Where the top of an RPC image points."""
    view_azimuth: float = 208.0
    """From the ground to the sensor."""
    view_zenith: float = 14.0
    samples: int = 32
    """Rays a pixel, spread over the pixel and the sun's disc. 1 takes the centre of each."""
    blur_px: float = 0.5
    """Standard deviation of the optical blur."""
    noise: float = 0.006
    """Standard deviation of the sensor noise at mid-grey, as a share of full scale."""
    gamma: float = 1.0
    """Pixel values follow the light to the power of 1 / gamma."""
    jpeg_quality: int | None = None
    """From 1 to 100, for RGB only. None is lossless."""

    haze: float = 0.0
    """The share of the ground's light that the air replaces with its own glow."""
    overcast: bool = False
    """All light comes from the sky, so nothing casts a shadow."""
    skyline: bool = False
    """Whether walls and trees hide part of the sky, which darkens the ground near them."""

    ground_m: float = 560.0
    """Height above the ellipsoid at the centre."""
    slope: float = 0.0
    uphill_azimuth: float = 0.0
    undulation_m: float = 0.0
    """Amplitude of the waves laid over the slope."""

    buildings: int = 18
    min_height_m: float = 4.0
    max_height_m: float = 45.0
    roof_pitch: float = 0.0
    """Of gabled and hipped roofs, in turn. A building's height is then that of its eaves."""
    street_angle: float = 20.0
    """The street grid's turn, anticlockwise from east."""
    trees_per_ha: float = 24.0
    cars_per_ha: float = 5.0
    near_trees: float = 0.0
    """More trees, so many a building: beside its walls, and in and across its shadow."""
    dark_ground: float = 0.0
    """The share of the ground under new asphalt or lush lawn. Any share darkens the roads."""

    shapes: tuple[Shape, ...] = ()
    """Dealt to the lots in turn, for a mixed town. The options below need it."""
    pitched: float = 0.0
    """The share of gabled and hipped roofs. It is higher among houses and terraces."""
    pitch_range: tuple[float, float] = (15.0, 50.0)
    overhang_m: float = 0.4
    """Of a pitched roof's eaves, beyond the footprint."""
    dark_roofs: float = 0.0
    """The share of roofs that are as dark in the sun as a pavement is in shade, or darker."""
    ponds: int = 0
    river: bool = False

    def __post_init__(self) -> None:
        if self.time.utcoffset() is None:
            raise ValueError("time needs a zone")
        if min(self.size, self.samples, self.buildings) < 1:
            raise ValueError("size, samples and buildings must each be at least 1")
        if self.jpeg_quality is not None and self.bands != "rgb":
            raise ValueError("jpeg_quality needs bands='rgb'")
        if not self.shapes and (self.pitched or self.dark_roofs or self.ponds or self.river):
            raise ValueError("pitched, dark_roofs, ponds and river need shapes")
        if self.shapes and self.roof_pitch:
            raise ValueError("with shapes, set pitched and pitch_range instead of roof_pitch")
        if (self.ponds or self.river) and not self.is_flat:
            raise ValueError("water needs flat ground")

    @property
    def is_flat(self) -> bool:
        return self.slope == 0 and self.undulation_m == 0

    @property
    def side_m(self) -> float:
        return self.size * self.pixel_m
