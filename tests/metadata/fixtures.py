"""One made-up acquisition, written in each vendor's format."""

import json
import math
from datetime import UTC, datetime
from pathlib import Path

from shadowkit.metadata.read import read_metadata_file, read_raster_metadata

from ..support import GEOD, Grid, open_raster

TIME = datetime(2021, 5, 10, 9, 40, 10, tzinfo=UTC)
LON, LAT = 17.9, 60.0
SUN = (158.9, 46.3)
VIEW = (250.0, 20.0)
GRID = Grid()
CORNERS = [(17.8, 60.05), (18.0, 60.05), (18.0, 59.95), (17.8, 59.95)]
POLYGON = {"type": "Polygon", "coordinates": [[*CORNERS, CORNERS[0]]]}
SHORT, LONG = ("UL", "UR", "LR", "LL"), ("TopLeft", "TopRight", "BottomRight", "BottomLeft")


def xml(name, content):
    if isinstance(content, list):
        return "".join(xml(name, item) for item in content)
    if isinstance(content, dict):
        content = "".join(xml(key, value) for key, value in content.items())
    return f"<{name}>{content}</{name.split()[0]}>\n"


def groups(content, begin, end=""):
    return "".join(
        f"{begin} = {key}\n{groups(value, begin, end)}END_GROUP = {key}\n"
        if isinstance(value, dict)
        else f"\t{key} = {value}{end}\n"
        for key, value in content.items()
    )


def corners(lon, lat, names=SHORT):
    return {
        pattern.format(name): value
        for name, corner in zip(names, CORNERS, strict=True)
        for pattern, value in zip((lon, lat), corner, strict=True)
    }


MAXAR_IMAGE = {
    "satId": '"WV02"',
    "firstLineTime": "2021-05-10T09:40:12.000000Z",
    "TLCTime": "2021-05-10T09:40:12.000000Z",
    "meanSunAz": SUN[0],
    "meanSunEl": SUN[1],
    "meanSatAz": 250,
    "meanSatEl": 70,
    "meanOffNadirViewAngle": 17.8,
}
BAND = corners("{}Lon", "{}Lat")
IMD = groups(
    {
        "productOrderId": '"1_01_P001"',
        "numRows": 20000,
        "BAND_P": BAND,
        "IMAGE_1": MAXAR_IMAGE | {"TLCList": "(\n(0, 0.0),\n(10000, -2.0) )"},  # a reverse scan
    },
    "BEGIN_GROUP",
    ";",
)
IMD += "END;\n"
MAXAR_XML = xml(
    "isd",
    {
        "IMD": {
            "NUMROWS": 20000,
            "BAND_P": {key.upper(): value for key, value in BAND.items()},
            "IMAGE": {key.upper(): value for key, value in MAXAR_IMAGE.items()}
            | {"TLCLISTList": {"TLCLIST": ["0.0e+00 0.0e+00", "2.0e+04 -4.0e+00"]}},
        },
        "TIL": {"TILE": {"FILENAME": "listed.TIF"}},
    },
)


def dimap2(profile="PHR_ORTHO", azimuth=180, image="IMG_PHR1A_P_001_R1C1.TIF"):
    def block(where, second):
        angles = {
            "AZIMUTH_ANGLE": azimuth,
            "VIEWING_ANGLE": 18,
            "INCIDENCE_ANGLE_ALONG_TRACK": 7.096,
            "INCIDENCE_ANGLE_ACROSS_TRACK": -18.882,
            "INCIDENCE_ANGLE": 20,
        }
        return {
            "LOCATION_TYPE": where,
            "TIME": f"2021-05-10T09:40:{second}Z",
            "Acquisition_Angles": angles,
            "Solar_Incidences": {"SUN_AZIMUTH": SUN[0], "SUN_ELEVATION": SUN[1]},
        }

    blocks = [block("Top Center", "07"), block("CenterLeft", "08"), block("Center", "10")]
    strip = {"IMAGING_DATE": "2021-05-10", "IMAGING_TIME": "09:40:07.0Z"}
    return xml(
        "Dimap_Document",
        {
            "Metadata_Identification": {"METADATA_PROFILE": profile},
            "Dataset_Extent": {"Vertex": [{"LON": x, "LAT": y} for x, y in CORNERS]},
            "Data_File": {f'DATA_FILE_PATH href="{image}"': ""},
            "Geometric_Data": {"Use_Area": {"Located_Geometric_Values": blocks}},
            "Dataset_Sources": {"Source_Identification": {"Strip_Source": strip}},
        },
    )


DIMAP1 = xml(
    "Dimap_Document",
    {
        "Metadata_Id": {'METADATA_FORMAT version="1.1"': "DIMAP"},
        "Dataset_Frame": {"Vertex": [{"FRAME_LON": x, "FRAME_LAT": y} for x, y in CORNERS]},
        "Raster_Dimensions": {"NCOLS": 4000, "NROWS": 4000, "NBANDS": 1},
        "Data_Access": {"Data_File": {'DATA_FILE_PATH href="IMAGERY.TIF"': ""}},
        "Dataset_Sources": {
            "Source_Information": {
                "Scene_Source": {
                    "IMAGING_DATE": "2021-05-10",
                    "IMAGING_TIME": "09:40:10",
                    "INCIDENCE_ANGLE": "-2.0e+01",
                    "SUN_AZIMUTH": SUN[0],
                    "SUN_ELEVATION": SUN[1],
                }
            }
        },
    },
)


def _track():
    """Two fixes of a satellite that passes through VIEW a third of the way between them."""
    lon, lat, azimuth, zenith = map(math.radians, (LON, LAT, *VIEW))
    normal = GEOD.a / math.sqrt(1 - GEOD.es * math.sin(lat) ** 2)
    east, north = (8e5 * math.sin(zenith) * turn(azimuth) for turn in (math.sin, math.cos))
    up = 8e5 * math.cos(zenith)
    out = (normal + up) * math.cos(lat) - north * math.sin(lat)
    x, y = out * math.cos(lon) - east * math.sin(lon), out * math.sin(lon) + east * math.cos(lon)
    z = (normal * (1 - GEOD.es) + up) * math.sin(lat) + north * math.cos(lat)
    return [(f"2021-05-10T09:40:{10 + s:02}", (x + 6e3 * s, y, z - 4e3 * s)) for s in (-10, 20)]


_POINTS = [{"Location": dict(zip("XYZ", xyz, strict=True)), "TIME": at} for at, xyz in _track()]
SPOT_WITH_TRACK = DIMAP1.replace(
    "</Dimap_Document>", xml("Ephemeris", {"Points": {"Point": _POINTS}}) + "</Dimap_Document>"
)
CNES = xml(
    "PHR_Dimap_Document",
    {
        "Product_Frame": {"Vertex": [{"LON": x, "LAT": y} for x, y in CORNERS]},
        "Data_File": {"DATA_FILE_PATH": "IMG_R1C1.JP2"},
        "UTC_Sensor_Model_Range": {"START": "2021-05-10T09:40:08Z", "END": "2021-05-10T09:40:12Z"},
        "Sensor_Ephemeris": {
            "Point": [
                {"LOCATION_VALUES": " ".join(map(str, xyz)), "UTC_TIME": at} for at, xyz in _track()
            ]
        },
    },
)
VISION = xml(
    "Metadata_Document",
    {
        "Dataset_Frame": {
            "Vertex": [
                {f"FRAME_LON_{name}": x, f"FRAME_LAT_{name}": y}
                for name, (x, y) in zip(SHORT, CORNERS, strict=True)
            ]
        },
        "Scene_Source": {
            "IMAGING_START_TIME": "2021-05-10T09:40:08Z",
            "IMAGING_STOP_TIME": "2021-05-10T09:40:12Z",
            "SUN_AZIMUTH": SUN[0],
            "SUN_ELEVATION": SUN[1],
            "SENSOR_AZIMUTH": 250,
            "SENSOR_ELEVATION": 70,
        },
    },
)
_PVL_CORNERS = {
    f"{name}Corner": {"latitude": y, "longitude": x}
    for name, (x, y) in zip(
        ("upperLeft", "upperRight", "lowerRight", "lowerLeft"), CORNERS, strict=True
    )
}
PVL = groups(
    {
        "productInfo": {"geodeticCorners": _PVL_CORNERS},
        "inputImageInfo": {"firstLineAcquisitionDateTime": "2021-05-10T09:40:10.000000Z"},
    },
    "BEGIN_GROUP",
    ";",
)
PLANET_ID = "20210510_094010_64_24a3"
PLANET_XML = xml(
    'ps:EarthObservation xmlns:ps="urn:ps"',
    {
        "ps:incidenceAngle": 20,
        "ps:illuminationAzimuthAngle": SUN[0],
        "ps:illuminationElevationAngle": SUN[1],
        "ps:azimuthAngle": 11.5,
        "ps:acquisitionDateTime": "2021-05-10T09:40:10+00:00",
        "ps:centerOf": {"ps:Point": {"ps:pos": f"{LON} {LAT}"}},
        "ps:geographicLocation": {
            f"ps:{name[0].lower()}{name[1:]}": {"ps:latitude": y, "ps:longitude": x}
            for name, (x, y) in zip(LONG, CORNERS, strict=True)
        },
    },
)
PLANET_JSON = json.dumps(
    {
        "id": PLANET_ID,
        "type": "Feature",
        "geometry": POLYGON,
        "properties": {
            "acquired": "2021-05-10T09:40:10Z",
            "item_type": "PSScene",
            "sun_azimuth": SUN[0],
            "sun_elevation": SUN[1],
            "satellite_azimuth": 250,
            "view_angle": 18.56,
        },
    }
)
LANDSAT_ID = "LC08_L2SP_193018_20210510_20210518_02_T1"
_MTL = {
    "PRODUCT_CONTENTS": {"LANDSAT_PRODUCT_ID": LANDSAT_ID, "FILE_NAME_BAND_1": "listed.TIF"},
    "IMAGE_ATTRIBUTES": {
        "DATE_ACQUIRED": "2021-05-10",
        "SCENE_CENTER_TIME": "09:40:10.0000000Z",
        "SUN_AZIMUTH": round(SUN[0] - 360, 1),
        "SUN_ELEVATION": SUN[1],
    },
    "PROJECTION_ATTRIBUTES": corners("CORNER_{}_LON_PRODUCT", "CORNER_{}_LAT_PRODUCT"),
}
MTL = groups({"LANDSAT_METADATA_FILE": _MTL}, "GROUP").replace("09:40:10.0000000Z", '"09:40:10.0Z"')
MTL += "END\n"
_OLD_MTL = {
    "ACQUISITION_DATE": "2021-05-10",
    "SCENE_CENTER_SCAN_TIME": "09:40:10.0000000Z",
    "SUN_AZIMUTH": SUN[0],
    "SUN_ELEVATION": SUN[1],
} | corners("PRODUCT_{}_CORNER_LON", "PRODUCT_{}_CORNER_LAT")
_X, _Y = GRID.to_map(LON, LAT)
SENTINEL = xml(
    'n1:Level-2A_Tile_ID xmlns:n1="urn:s2"',
    {
        "TILE_ID": "S2A_OPER_MSI_L2A_TL_VGS4_20210510T120000_A030000_T33VXG_N03.00",
        "SENSING_TIME": "2021-05-10T09:40:10.000Z",
        "Tile_Geocoding": {
            "HORIZONTAL_CS_CODE": "EPSG:32633",
            "Geoposition": {"ULX": round(_X - 54900), "ULY": round(_Y + 54900)},
        },
        "Mean_Sun_Angle": {"ZENITH_ANGLE": 43.7, "AZIMUTH_ANGLE": SUN[0]},
        'Mean_Viewing_Incidence_Angle bandId="8"': {"ZENITH_ANGLE": 21, "AZIMUTH_ANGLE": 255},
        'Mean_Viewing_Incidence_Angle bandId="3"': {"ZENITH_ANGLE": 20, "AZIMUTH_ANGLE": 250},
    },
)


def item(href="./listed.tif", id="an-item", geometry=POLYGON, **changes):
    """A STAC item. In a keyword, two underscores stand for a colon, and None drops the field."""
    fields = {
        "datetime": "2021-05-10T09:40:10Z",
        "view:sun_azimuth": SUN[0],
        "view:sun_elevation": SUN[1],
        "view:azimuth": 250,
        "view:incidence_angle": 20,
    } | {key.replace("__", ":"): value for key, value in changes.items()}
    return json.dumps(
        {
            "type": "Feature",
            "stac_version": "1.0.0",
            "id": id,
            "geometry": geometry,
            "properties": {key: value for key, value in fields.items() if value is not None},
            "assets": {"image": {"href": href}},
        }
    )


ARD = item(ard_metadata_version="0.0.1", view__incidence_angle=70, view__off_nadir=17.8)
BLACKSKY = json.dumps(
    {
        "id": "BSG-108-20210510-094010-1234567",
        "acquisitionDate": "2021-05-10T09:40:10.000",
        "geometry": POLYGON,
        "offNadirAngle": 18.6,
        "sunAzimuth": SUN[0],
        "sunElevation": SUN[1],
        "satelliteElevation": 70,
        "satelliteAzimuth": 250,
    }
)
_OUTLINE = "".join(f" Latitude: {y} degrees\n Longitude: {x} degrees\n" for x, y in CORNERS)
IKONOS = (
    "Product Order Metadata\nSensor Name: IKONOS-2\nSource Image Metadata\n"
    "Number of Source Images: 2\n"
    + "".join(
        f"Source Image ID: 2021051009{minute}1000000011600001\nProduct Image ID: {number}\n"
        f"Scan Azimuth: 180.0 degrees\nNominal Collection Azimuth: {azimuth} degrees\n"
        f"Nominal Collection Elevation: 70.0 degrees\nSun Angle Azimuth: {SUN[0]} degrees\n"
        f"Sun Angle Elevation: {SUN[1]} degrees\n"
        f"Acquisition Date/Time: 2021-05-10 09:{minute} GMT\n"
        for number, minute, azimuth in (("000", 40, 250), ("001", 41, 190))
    )
    + "Product Component Metadata\n"
    + "".join(
        f"Component ID: {number}0000\nProduct Image ID: {number}\n"
        f"Component File Name: po_1_red_{number}0000.tif po_1_nir_{number}0000.tif\n{_OUTLINE}"
        for number in ("000", "001")
    )
)
KOMPSAT = xml(
    "Auxiliary",
    {
        "Metadata": {
            "MetadataBlock": [
                {"Time": "20210510093000.0", "SunAngle": {"Azimuth": 140, "Elevation": 40}},
                {"Time": "20210510094011.0", "SunAngle": {"Azimuth": SUN[0], "Elevation": SUN[1]}},
            ]
        },
        "Image": {
            "PS1": {
                "ImagingTime": {"ImagingCenterTime": {"UTC": "20210510094010.0000000"}},
                "ImageGeogCenter": {"Latitude": LAT, "Longitude": LON},
                "Angle": {"Offnadir": 18, "Incidence": 20, "Azimuth": 250},
            }
        },
    },
)


def gaofen(satellite="GF2", time="2021-05-10 17:40:10", zenith=43.7):
    fields = {"SatelliteID": satellite, "CenterTime": time, "SolarAzimuth": SUN[0]}
    fields |= {"SolarZenith": zenith, "SatelliteAzimuth": 250, "SatelliteZenith": 70}
    return xml("ProductMetaData", fields | corners("{}Longitude", "{}Latitude", LONG))


VRSS = xml(
    "productMeta",
    {
        "sceneCenterLat": LAT,
        "sceneCenterLong": LON,
        "Scene_imagingStartTime": "2021 05 10 09:40:08.000000",
        "Scene_imagingStopTime": "2021 05 10 09:40:12.000000",
        "sunAzimuth": SUN[0],
        "sunElevation": SUN[1],
        "satZenithAngle": 20,
        "satAzimuthAngle": 1,
    },
)
ENVI = f"""ENVI
description = {{Resized,
  [Wed Dec 13 14:46:33 2006]}}
samples = 200
lines   = 200
acquisition time = 2021-05-10T09:40:10Z
sun azimuth = {SUN[0]}
sun elevation = {SUN[1]}
map info = {{UTM, 1, 1, {_X - 3000:.0f}, {_Y + 3000:.0f}, 30, 30, 33, North, WGS-84, units=Meters}}
"""

# A name for each sample: its format, its text, and the view that it states.
SAMPLES = {
    "imd": ("maxar_imd", IMD, VIEW),
    "early imd": ("maxar_imd", IMD.replace("meanS", "s"), VIEW),
    "maxar xml": ("maxar_xml", MAXAR_XML, VIEW),
    "ard": ("stac_maxar_ard", ARD, VIEW),
    "pleiades": ("dimap_v2", dimap2(), VIEW),
    "neo": ("dimap_v2", dimap2("PNEO_ORTHO", 250), VIEW),
    "spot 5": ("dimap_v1", DIMAP1, (None, 20)),
    "spot with its track": ("dimap_v1", SPOT_WITH_TRACK, VIEW),
    "vision-1": ("dimap_v1", VISION, VIEW),
    "undeclared prefix": ("planet_xml", PLANET_XML.replace(' xmlns:ps="urn:ps"', ""), (None, 20)),
    "planetscope": ("planet_xml", PLANET_XML, (None, 20)),
    "rapideye": ("planet_xml", PLANET_XML.replace(f"{LON} {LAT}", f"{LAT} {LON}"), (None, 20)),
    "planet json": ("planet_json", PLANET_JSON, VIEW),
    "mtl": ("landsat_mtl_txt", MTL, (None, None)),
    "old mtl": (
        "landsat_mtl_txt",
        groups({"L1_METADATA_FILE": _OLD_MTL}, "GROUP") + "END\n" + "\0" * 300,
        (None, None),
    ),
    "mtl xml": ("landsat_mtl_xml", xml("LANDSAT_METADATA_FILE", _MTL), (None, None)),
    "mtl json": ("landsat_mtl_json", json.dumps({"LANDSAT_METADATA_FILE": _MTL}), (None, None)),
    "sentinel": ("sentinel2_mtd_tl", SENTINEL, VIEW),
    "stac": ("stac", item(), VIEW),
    "stac list": ("stac", f"[{item()}]", VIEW),
    "blacksky": ("blacksky_json", BLACKSKY, VIEW),
    "ikonos": ("ikonos_txt", IKONOS, VIEW),
    "kompsat": ("kompsat_aux_xml", KOMPSAT, VIEW),
    "gaofen 2": ("gaofen_xml", gaofen(), VIEW),
    "gaofen 4": ("gaofen_xml", gaofen("GF4", zenith=SUN[1]), VIEW),
    "vrss": ("vrss_xml", VRSS, (None, 20)),
    "envi": ("envi_hdr", ENVI, (None, None)),
}


def put(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(path)


def image(path="scene.tif", grid=GRID, **changes):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    return grid.write(path, **{"imagery": None} | changes)


def of_text(content):
    return read_metadata_file(put("metadata", content))


def of_raster(path, sidecar=None):
    with open_raster(path) as dataset:
        return read_raster_metadata(dataset, sidecar)
