"""Whether an alpha band or nodata blanks an image's shadows, and not just its collar."""

import numpy as np
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from .pixels import display_bands, tones
from .rasters import GDAL_ERRORS, Dataset

_SIDE = 600
_LEAST_SHARE, _FEWEST_HOLES = 0.005, 4


def why_hidden(dataset: Dataset) -> str | None:
    """A warning, from a sample of the pixels. None are read if all are valid."""
    band = display_bands(dataset)[0]
    flags = dataset.mask_flag_enums[band - 1]
    if MaskFlags.all_valid in flags:
        return None
    try:
        share = max(_hidden_share(dataset, band, window) for window in _windows(dataset))
    except GDAL_ERRORS:  # whatever uses the pixels reports it
        return None
    if share < _LEAST_SHARE:
        return None
    if MaskFlags.alpha in flags:
        cause = "alpha band"
        cure = (
            "If that band is near infrared, relabel it: "
            f"rio edit-info --colorinterp {dataset.count}=undefined"
        )
    elif MaskFlags.nodata in flags:
        cause = f"nodata value, {dataset.nodatavals[band - 1]:g},"
        cure = "If they are real pixels, clear it: rio edit-info --unset-nodata"
    else:
        cause, cure = "nodata mask", "If they are real pixels, copy the image without its mask"
    return f"its {cause} hides dark patches inside the image, and shadows there are lost. {cure}"


def _windows(dataset: Dataset) -> list[Window]:
    width, height = min(_SIDE, dataset.width), min(_SIDE, dataset.height)
    is_large = max(dataset.width, dataset.height) > 3 * _SIDE
    return [
        Window(
            int((dataset.width - width) * at), int((dataset.height - height) * at), width, height
        )
        for at in ((0.25, 0.5, 0.75) if is_large else (0.5,))
    ]


def _hidden_share(dataset: Dataset, band: int, window: Window) -> float:
    """Of the window, in dark holes. A collar reaches the edge, and a masked cloud is one hole."""
    hidden = dataset.read_masks(band, window=window) == 0
    if hidden.mean() < _LEAST_SHARE or hidden.all():
        return 0.0
    from scipy import ndimage

    labels, count = ndimage.label(hidden)
    rim = np.unique(np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1], [0]]))
    if count + 1 - len(rim) < _FEWEST_HOLES:
        return 0.0
    holes = ~np.isin(labels, rim)
    values = tones(dataset, band, np.abs(dataset.read(band, window=window)).astype(np.float64))
    is_fill = not (dataset.nodata or 0) >= 0  # NaN or -9999 keeps no trace of the tone
    is_dark = is_fill or np.median(values[holes]) <= np.percentile(values[~hidden], 25)
    return float(holes.mean()) if is_dark else 0.0
