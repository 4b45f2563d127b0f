"""Drone frames for tests: blank JPEGs with tags, and a camera that shares no code with shadowkit.

Its attitude is SciPy's, its lens follows OpenCV's documented formula, and its sun is pvlib's.
"""

from dataclasses import dataclass
from math import atan2, degrees, hypot, radians, tan

import numpy as np
from PIL import Image
from scipy.spatial.transform import Rotation

from ..support import GEOD, spa

LON, LAT, CLOCK, ZONE = 11.56, 48.15, "2024:09:06 11:22:17", "Europe/Berlin"
SUN = spa("2024-09-06 09:22:17", LON, LAT)
SHADOW = -np.array([np.sin(radians(SUN.azimuth)), np.cos(radians(SUN.azimuth))])
SHADOW /= tan(radians(SUN.apparent_elevation))
PHANTOM_4_RTK = (-0.267, 0.112, 0.0009, -0.0004, -0.033)
_NAMESPACES = {
    "drone-dji": "http://www.dji.com/drone-dji/1.0/",
    "drone": "http://www.dji.com/drone-dji/1.0/",
    "drone-parrot": "http://www.parrot.com/drone-parrot/1.0/",
    "Camera": "http://pix4d.com/camera/1.0/",
    "GPano": "http://ns.google.com/photos/1.0/panorama/",
}


def photo(xmp, exif=None, size=(1368, 912), gps=True, name="frame.jpg", elements=""):
    tags = Image.Exif()
    tags[0x8769] = {0x9003: CLOCK, 0xA002: size[0], 0xA003: size[1]} | (exif or {})
    if gps:
        tags[0x8825] = {1: "N", 2: (48.0, 9.0, 0.0), 3: "E", 4: (11.0, 33.0, 36.0)}
    words = [f'xmlns:{prefix}="{uri}"' for prefix, uri in _NAMESPACES.items()]
    words += [f'{key}="{value}"' for key, value in xmp.items() if value is not None]
    packet = (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF '
        'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f"<rdf:Description {' '.join(words)}>{elements}</rdf:Description></rdf:RDF></x:xmpmeta>"
    )
    Image.new("L", size).save(name, exif=tags, xmp=packet.encode())
    return name


@dataclass(frozen=True)
class Drone:
    """Places are metres east, north and up of the ground under it."""

    yaw: float = 70.0
    pitch: float = -60.0
    roll: float = 0.0
    height: float = 60.0
    focal: float = 915.0
    center: tuple = (684 + 6.5, 456 - 4.0)
    distortion: tuple = PHANTOM_4_RTK

    @property
    def attitude(self):
        return Rotation.from_euler("ZYX", [self.yaw, self.pitch, self.roll], degrees=True)

    def pixel(self, east, north, up=0.0):
        ahead, right, down = self.attitude.inv().apply([north, east, self.height - up])
        x, y = right / ahead, down / ahead
        (k1, k2, p1, p2, k3), r2 = self.distortion, x * x + y * y
        radial = 1 + k1 * r2 + k2 * r2**2 + k3 * r2**3
        bent = (
            x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x),
            y * radial + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y,
        )
        return np.array(bent) * self.focal + self.center

    def spot(self, x, y):
        """The level ground at these tangents from the axis."""
        north, east, down = self.attitude.apply([1, x, y])
        return np.array([east, north]) * self.height / down

    def pole(self, spot, height=8.0, gradient=(0.0, 0.0), level=0.0):
        """Its base, top and tip in the frame, on a plane that is at ``level`` under the drone."""
        foot = level + np.dot(gradient, spot)
        tip = spot + SHADOW * height / (1 + np.dot(gradient, SHADOW))
        return {
            "base": self.pixel(*spot, foot),
            "top": self.pixel(*spot, foot + height),
            "tip": self.pixel(*tip, level + np.dot(gradient, tip)),
        }

    def tags(self, prefix="drone-dji", **changes):
        lens = (self.focal, self.focal, self.center[0] - 684, self.center[1] - 456)
        tags = {
            "GimbalYawDegree": f"{self.yaw:+.2f}",
            "GimbalPitchDegree": f"{self.pitch:+.2f}",
            "GimbalRollDegree": f"{self.roll:+.2f}",
            "FlightYawDegree": "+12.30",
            "FlightPitchDegree": "-7.00",
            "RelativeAltitude": f"{self.height:+.2f}",
            "DewarpFlag": 0,
            "DewarpData": "2018-09-04;" + ",".join(map(str, (*lens, *self.distortion))),
        }
        return {f"{prefix}:{key}": value for key, value in (tags | changes).items()}


def place_of(spot):
    return GEOD.fwd(LON, LAT, degrees(atan2(*spot)), hypot(*spot))[:2]
