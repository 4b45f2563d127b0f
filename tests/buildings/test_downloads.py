"""Footprints in the formats that their publishers use."""

import bz2
import gzip
import json
import struct
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from pyogrio import raw
from pyproj import CRS, Transformer

import shadowkit
from shadowkit.batch.jobs import read_jobs
from shadowkit.files import layer, text_stream, unpacking

from ..support import OFFNADIR, SAMPLES, TOWN, run, run_json

FAR = shapely.box(11.7, 48.2, 11.7002, 48.2002)
COURT = shapely.box(11.56, 48.15, 11.5604, 48.1504) - shapely.box(
    11.5601, 48.1501, 11.5602, 48.1502
)
HOUSE = shapely.box(11.559, 48.149, 11.5592, 48.1492)
SHAPES, HEIGHTS = [FAR, HOUSE, COURT], [5, 6, 7]


def projected(shape, epsg):
    move = Transformer.from_crs(4326, epsg, always_xy=True).transform
    return shapely.transform(shape, move, interleaved=False)


def rings(shape):
    return [list(ring.coords) for ring in shapely.get_rings(shape)]


def features(shapes=SHAPES):
    return [
        {"type": "Feature", "properties": {"height": h}, "geometry": shape.__geo_interface__}
        for shape, h in zip(shapes, HEIGHTS, strict=True)
    ]


def lines(start=""):
    return "".join(f"{start}{json.dumps(one)}\r\n" for one in features()).encode()


def crs_last():
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    items = features([projected(shape, 32632) for shape in SHAPES])
    return json.dumps({"features": items, "type": "FeatureCollection", "crs": crs}).encode()


def esri(**more):
    items = [
        {"attributes": {"height": h}, "geometry": {"rings": rings(projected(shape, 3857))[::-1]}}
        for shape, h in zip(SHAPES, HEIGHTS, strict=True)
    ]
    return json.dumps({"spatialReference": {"wkid": 102100}, "features": items, **more}).encode()


def table(row='{h},"{shape.wkt}"', header="height,outline"):
    rows = (row.format(h=h, shape=shape) for shape, h in zip(SHAPES, HEIGHTS, strict=True))
    return "\n".join([header, *rows]).encode()


def elements():
    """Two ways, and a relation whose outer ring is in two pieces."""
    outer, inner = rings(COURT)
    paths = [*rings(FAR), *rings(HOUSE), outer[:3], outer[2:][::-1], inner]
    nodes = {p: n for n, p in enumerate(dict.fromkeys(p for path in paths for p in path), 1)}
    tags = [{"building": "yes", "height": str(h)} for h in HEIGHTS]
    ways = [
        (n + 1, [nodes[p] for p in path], tags[n] if n < 2 else {}) for n, path in enumerate(paths)
    ]
    return (
        nodes,
        ways,
        [(3, "outer"), (4, "outer"), (5, "inner")],
        tags[2] | {"type": "multipolygon"},
    )


def overpass():
    nodes, ways, members, tags = elements()
    items = [{"type": "way", "id": n, "nodes": refs, "tags": own} for n, refs, own in ways]
    members = [{"type": "way", "ref": ref, "role": role} for ref, role in members]
    items.insert(2, {"type": "relation", "id": 9, "members": members, "tags": tags})
    items += [{"type": "node", "id": n, "lon": x, "lat": y} for (x, y), n in nodes.items()]
    return json.dumps({"elements": items}, indent=1).encode()


def osm_xml(with_geometry=False):
    nodes, ways, members, tags = elements()
    places = {n: f'lon="{x}" lat="{y}"' for (x, y), n in nodes.items()}

    def inside(refs, tags):
        points = "".join(f'<nd ref="{n}" {places[n] * with_geometry}/>' for n in refs)
        return points + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())

    text = "".join(f'<way id="{n}">{inside(refs, own)}</way>' for n, refs, own in ways)
    text += '<relation id="9">' + "".join(
        f'<member type="way" ref="{n}" role="{role}">'
        f"{inside(ways[n - 1][1] * with_geometry, {})}</member>"
        for n, role in members
    )
    text += inside([], tags) + "</relation>"
    text += "".join(f'<node id="{n}" {at}/>' for n, at in places.items() if not with_geometry)
    return f'<?xml version="1.0" encoding="UTF-8"?><osm version="0.6">{text}</osm>'.encode()


def pbf():
    def varint(n):
        return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + varint(n >> 7)

    def field(number, value):
        if isinstance(value, int):
            return varint(number << 3) + varint(value)
        return varint(number << 3 | 2) + varint(len(value)) + value

    def deltas(values):
        return b"".join(varint(2 * abs(d) - (d < 0)) for d in np.diff([0, *values]).tolist())

    def block(kind, content):
        blob = field(1, content)
        header = field(1, kind) + field(3, len(blob))
        return struct.pack(">I", len(header)) + header + blob

    def tagged(number, tags):
        keys, values = (bytes(map(words.index, side)) for side in (tags, tags.values()))
        return field(1, number) + (field(2, keys) + field(3, values) if tags else b"")

    words = [
        "",
        "building",
        "yes",
        "height",
        "5",
        "6",
        "7",
        "type",
        "multipolygon",
        "outer",
        "inner",
    ]
    nodes, ways, members, tags = elements()
    lon, lat = (np.array(list(nodes)) * 1e7).round().astype(int).T
    refs, roles = zip(*members, strict=True)
    relation = (
        field(8, bytes(map(words.index, roles))) + field(9, deltas(refs)) + field(10, b"\1" * 3)
    )
    groups = [
        field(2, field(1, deltas(nodes.values())) + field(8, deltas(lat)) + field(9, deltas(lon))),
        b"".join(field(3, tagged(n, own) + field(8, deltas(path))) for n, path, own in ways),
        field(4, tagged(9, tags) + relation),
    ]
    strings = field(1, b"".join(field(1, word.encode()) for word in words))
    data = strings + b"".join(field(2, group) for group in groups)
    return block(b"OSMHeader", field(4, b"OsmSchema-V0.6")) + block(b"OSMData", data)


def parquet(native=False):
    shapes = [projected(shape, 25832) for shape in SHAPES]
    keys = ("xmin", "ymin", "xmax", "ymax")
    nested = [[[{"x": x, "y": y} for x, y in ring] for ring in rings(shape)] for shape in shapes]
    columns = {
        "height": [Decimal(h) for h in HEIGHTS],
        "box": [dict(zip(keys, shape.bounds, strict=True)) for shape in shapes],
        "outline": nested if native else [shape.wkb for shape in shapes],
    }
    about = {
        "encoding": "polygon" if native else "WKB",
        "crs": CRS(25832).to_json_dict(),
        "covering": {"bbox": {key: ["box", key] for key in keys}},
    }
    geo = json.dumps({"primary_column": "outline", "columns": {"outline": about}})
    pq.write_table(pa.table(columns, metadata={"geo": geo}), "made", row_group_size=1 + native)
    return Path("made").read_bytes()


def ogr(name, shapes=SHAPES, kind="Polygon", **options):
    wkb = shapely.to_wkb([projected(shape, 32632) for shape in shapes])
    heights = [np.array(HEIGHTS, dtype=float)]
    raw.write(name, wkb, heights, ["height"], geometry_type=kind, crs="EPSG:32632", **options)
    return Path(name)


def zipped(members):
    with zipfile.ZipFile("made.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return Path("made.zip").read_bytes()


def zipped_files(name, pattern, **options):
    ogr(name, **options)
    files = {f"../deep/{file}": file.read_bytes() for file in Path().glob(pattern)}
    return zipped(files | {"README.txt": "Read me", "__MACOSX/._a.shp": "x", "about.json": "{}"})


FORMATS = {
    "lines": lines,
    "sequence": lambda: lines("\x1e"),
    "gzip": lambda: gzip.compress(lines()),
    "crs-last": crs_last,
    "esri": esri,
    "wkt": table,
    "tabs": lambda: table("{h}\tSRID=4326;{shape.wkt}", "height\tWKT").decode().encode("utf-16"),
    "titled": lambda: table(header="Buildings,\nsize,place\nheight,geometry"),
    "wkb": lambda: table("{shape.wkb_hex};{h},0", "geom;height"),
    "overpass": overpass,
    "osm": lambda: bz2.compress(osm_xml()),
    "osm-geom": lambda: osm_xml(True),
    "pbf": pbf,
    "parquet": parquet,
    "geoarrow": lambda: parquet(True),
    "gpkg": lambda: gzip.compress(ogr("a.gpkg").read_bytes()),
    "zip": lambda: zipped({"data/part.csv.gz": gzip.compress(table())}),
    "shp": lambda: zipped_files("a.shp", "a.*"),
    "gdb": lambda: zipped_files("a.gdb", "a.gdb/*", driver="OpenFileGDB"),
}


def read(content, **options):
    Path("download").write_bytes(content)
    return shadowkit.read_footprints("download", **options)


@pytest.mark.parametrize("make", FORMATS.values(), ids=FORMATS)
def test_a_format_whole_and_inside(make, monkeypatch):
    content = make()
    whole = read(content)
    assert whole.heights("height").tolist() == HEIGHTS
    for found, shape in zip(whole.shapes, SHAPES, strict=True):
        assert found.symmetric_difference(shape).area < 1e-3 * shape.area
    monkeypatch.setattr(layer, "MAX_ROWS", 2)
    monkeypatch.setattr(text_stream, "_DECODED_WHOLE", 0)
    monkeypatch.setattr(text_stream, "_PIECE", 300)
    with shadowkit.open(TOWN) as scene:
        part = read(content, inside=scene)
        assert shadowkit.read_footprints(whole, inside=scene).ids == part.ids == whole.ids[1:]
    assert part.heights("height").tolist() == HEIGHTS[1:]
    with pytest.raises(shadowkit.InputError, match="--inside"):
        read(content)


@pytest.mark.parametrize("make", FORMATS.values(), ids=FORMATS)
def test_a_broken_download_gives_no_traceback(make):
    content = make()
    try:
        outlines = read(content[: len(content) * 9 // 10])
    except shadowkit.ShadowkitError:
        return
    assert any(outlines.problems)


def test_a_table_with_no_header():
    assert len(read(table().partition(b"\n")[2])) == 3


def test_a_stray_comma_costs_its_row_and_not_its_height():
    content = table('"{shape.wkt}",{h}', "geometry,height") + b",5"
    assert [bool(problem) for problem in read(content).problems] == [False, False, True]


def test_a_column_of_outlines_alone():
    assert all(read(table("{shape.wkt}", "geometry")).shapes)


def test_an_answer_that_was_cut_short_says_so():
    assert "resultOffset" in read(esri(exceededTransferLimit=True)).warnings[0]
    assert "timed out" in read(overpass()[:-1] + b', "remark": "timed out"}').warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'[{"id": 1, "height_m": 3}]', "JSON table of results"),
        (b"id,height_m,sigma_m\n1,3,1\n", "CSV of results"),
        (b'{"type": "CityJSON", "CityObjects": {}}', "CityJSON"),
        (b'{"error": {"code": 499, "message": "Token Required"}}', "Token Required"),
        (b"<!DOCTYPE html><html></html>", "web page"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]><osm>&a;</osm>', "not readable"),
        (b"[" * 100_000, "limit of 100"),
    ],
    ids=range(7),
)
def test_what_holds_no_outlines_is_named(content, message):
    with pytest.raises(shadowkit.InputError, match=message):
        read(content)


def test_no_layer_or_member_is_chosen_silently():
    ogr("a.gpkg", layer="area")
    ogr("a.gpkg", shapely.centroid(SHAPES), "Point", layer="trees")
    assert "area" in shadowkit.read_footprints("a.gpkg").warnings[0]
    several = ogr("a.gpkg", kind="Unknown", layer="houses").read_bytes()
    both = zipped({"a.gpkg": several, "b.geojsonl": lines()})
    for content, name in ((several, "houses"), (both, "b"), (both, "a.gpkg:houses")):
        with pytest.raises(shadowkit.InputError, match="--layer"):
            read(content)
        assert len(read(content, layer=name)) == 3


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.geojson": content})])
def test_a_bomb_is_refused(pack, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_TABLE_BYTES", 2**20)
    with shadowkit.open(TOWN) as scene, pytest.raises(shadowkit.InputError, match="unpacks"):
        read(pack(b" " * 2**22), inside=scene)


def test_inside_on_the_command_line_and_geoparquet_out():
    Path("a").write_bytes(lines())
    options = ("--inside", "-o", "a.parquet", "--output-crs", "EPSG:32632")
    rows = run_json("cast", TOWN, "--footprints", "a", *options)
    again = shadowkit.read_footprints("a.parquet")
    assert again.ids == [row["id"] for row in rows] == ["2", "3"]
    assert again.shapes[0].area == pytest.approx(shapely.geometry.shape(rows[0]["geometry"]).area)
    refused = run("buildings", OFFNADIR, "--footprints", "a", "--inside", status=1)
    assert "lies on the image" in refused.stderr


def test_inside_a_raw_image_and_after_a_shift():
    path = SAMPLES / "offnadir_footprints.geojson"
    with shadowkit.open(OFFNADIR) as scene:
        assert (
            shadowkit.read_footprints(path, inside=scene).ids == shadowkit.read_footprints(path).ids
        )
    moved = [shapely.affinity.translate(HOUSE, 0, 0.009)]
    with shadowkit.open(TOWN) as scene:
        assert len(shadowkit.read_footprints(moved, inside=scene, shift=(0, -1000))) == 1


def test_the_columns_of_a_batch():
    Path("jobs.csv").write_text(
        "name,scene,footprints,inside,dem-datum\na,s,f,Yes,geoid\nb,s,f,x,\n"
    )
    (good, bad), warnings = read_jobs("jobs.csv", None, None, None)
    assert (good.settings["inside"], good.settings["dem_datum"], warnings) == (True, "geoid", [])
    assert "yes or no" in bad.problem
