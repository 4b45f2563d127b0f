"""The fields of a STAC item that hold for one image. Those on its asset outrank the item's."""

from .catalogue_features import Json, mapping, sequence
from .draft import Draft
from .same_image import Source

_TIMES = ("datetime", "start_datetime", "end_datetime")
_SENSOR = ("platform", "constellation", "instruments")
_PREFIXES = ("view:", "sar:", "ssys:")
_ASIDE = {"thumbnail", "overview", "metadata"}


def fields_for(item: Json, source: Source, draft: Draft) -> Json:
    fields = mapping(item.get("properties"))
    assets = [mapping(asset) for asset in mapping(item.get("assets")).values()]
    named = [asset for asset in assets if source.names_image(files=[asset.get("href")])]
    data = [a for a in assets if not _ASIDE.intersection(map(str, sequence(a.get("roles"))))]
    offers = [own for asset in named or data if (own := _own_fields(asset))]
    if not offers:
        return fields
    agreed = {k: v for k, v in offers[0].items() if all(o.get(k) == v for o in offers)}
    disputed = sorted({key for offer in offers for key in offer} - agreed.keys())
    if unsettled := [key for key in disputed if key in _TIMES or key.startswith("view:")]:
        draft.warn(
            f"its assets differ in {', '.join(unsettled):.100}, and those are not read. "
            "Give the image, under the name that its asset has"
        )
    if agreed.keys() & _TIMES:  # the item's range is that of all its assets
        fields = {key: value for key, value in fields.items() if key not in _TIMES}
    radar = {key: True for key in disputed if key.startswith("sar:")}
    return fields | radar | agreed


def _own_fields(asset: Json) -> Json:
    bands = {k: v for band in sequence(asset.get("bands")) for k, v in mapping(band).items()}
    return {
        key: value
        for key, value in ({k: v for k, v in bands.items() if k[:4] == "sar:"} | asset).items()
        if value is not None and (key in _TIMES + _SENSOR or key.startswith(_PREFIXES))
    }
