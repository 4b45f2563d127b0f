"""BlackSky's _metadata.json."""

from ..catalogue_features import Json, take_footprint
from ..draft import Draft
from ..same_image import Source
from ..values import complement, number, zenith_from_off_nadir

_ORBIT_KM = 450.0


def read(fields: Json, source: Source) -> Draft:
    draft = Draft("blacksky_json", source.name)
    draft.is_of_image = source.names_image(ids=[fields.get("id")])
    draft.take_time(fields.get("acquisitionDate"), "acquisitionDate")
    take_footprint(draft, fields)
    draft.set_sun(fields.get("sunAzimuth"), fields.get("sunElevation"), "sunAzimuth, sunElevation")
    zenith, field = complement(fields.get("satelliteElevation")), "satelliteElevation"
    angle, off_nadir = number(zenith), number(fields.get("offNadirAngle"))
    if zenith is None:
        zenith = zenith_from_off_nadir(off_nadir, _ORBIT_KM)
        field = "offNadirAngle and the orbit's height"
    elif angle is not None and off_nadir is not None and 0 <= angle < off_nadir - 0.2:
        draft.warn(
            f"satelliteElevation gives a view zenith of {angle:.1f}, below offNadirAngle "
            f"({off_nadir:.1f}), which cannot be. Give --view-zenith if the lean matters"
        )
        zenith = None
    field = "satelliteAzimuth" + ("" if zenith is None else f", {field}")
    draft.set_view(fields.get("satelliteAzimuth"), zenith, field)
    return draft
