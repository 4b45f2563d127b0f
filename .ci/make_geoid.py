"""Make shadowkit/camera/egm96.npz, and print how far it is from its source.

    python .ci/make_geoid.py egm96_15.gtx

The source is NGA's public-domain EGM96 on a grid of 15′, as in Debian's proj-data package.
"""

import sys
from pathlib import Path

import numpy as np

from shadowkit.camera import geoid

content = Path(sys.argv[1]).read_bytes()
assert np.frombuffer(content, ">f8", 4).tolist() == [-90, -180, 0.25, 0.25], "not egm96_15.gtx"
fine = np.frombuffer(content, ">f4", offset=40).reshape(721, 1440)
decimetres = np.rint(fine[::2, ::2] * 10).astype("<i2")
# Differences along each row pack to half the size.
steps = np.diff(decimetres, axis=1, prepend=0).astype("<i2")
np.savez_compressed(geoid.COARSE_FILE, steps_dm=steps)

lon, lat = np.meshgrid(np.arange(-180, 180, 0.25), np.linspace(-90, 90, 721))
errors = np.abs(geoid.coarse_height_m(lon, lat) - fine)
print(
    f"{geoid.COARSE_FILE.stat().st_size} bytes; error {np.sqrt(np.mean(errors**2)):.2f} m RMS, "
    f"{np.percentile(errors, 99.9):.1f} m at 99.9%, {errors.max():.1f} m at most"
)
