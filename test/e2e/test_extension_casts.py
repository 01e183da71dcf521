"""The casts from PostGIS to GeoJSON, and from pgvector to arrays of numbers."""

import json
import math

import pytest
from pymongo.errors import WriteError

from casting import adapt, assert_rejected, findings, migrate, plan, preview, refusal
from documents import typed
from importing import bring_back, column_types, row_texts

SQUARE = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0], [0.0, 0.0]]
HOLE = [[1.0, 1.0], [1.0, 2.0], [2.0, 2.0], [1.0, 1.0]]
LINE = [[1.0, 2.0], [3.0, 4.5]]


def shape(kind, coordinates):
    return {"type": kind, "coordinates": coordinates}


SHAPES = {
    "POINT(13.404954000000002 0.30000000000000004)": shape(
        "Point", [13.404954000000002, 0.1 + 0.2]
    ),
    "POINT(-180 90)": shape("Point", [-180.0, 90.0]),
    "POINT(-0 1e-300)": shape("Point", [-0.0, 1e-300]),
    "POINT Z(7 8 1000)": shape("Point", [7.0, 8.0, 1000.0]),
    "LINESTRING(1 2, 3 4.5)": shape("LineString", LINE),
    "POLYGON((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 1 2, 2 2, 1 1))": shape("Polygon", [SQUARE, HOLE]),
    "MULTIPOINT(1 2, 3 4.5)": shape("MultiPoint", LINE),
    "MULTILINESTRING((1 2, 3 4.5), (1 2, 3 4.5))": shape("MultiLineString", [LINE, LINE]),
    "MULTIPOLYGON(((0 0, 4 0, 4 4, 0 4, 0 0)))": shape("MultiPolygon", [[SQUARE]]),
    "GEOMETRYCOLLECTION(POINT(1 2), MULTIPOINT(1 2, 3 4.5))": {
        "type": "GeometryCollection",
        "geometries": [shape("Point", [1.0, 2.0]), shape("MultiPoint", LINE)],
    },
    "POINT EMPTY": None,
    "GEOMETRYCOLLECTION EMPTY": None,
}
BAD_SHAPES = {
    "POINT(1 2)": "no SRID",
    "SRID=4326;POINT M(1 2 3)": "measures",
    "SRID=4326;CIRCULARSTRING(0 0, 1 1, 2 0)": "curve",
    "SRID=4326;GEOMETRYCOLLECTION(TRIANGLE((0 0, 0 1, 1 0, 0 0)))": "surface",
    "SRID=4326;POINT(52.5 113.4)": "latitude 113.4 is not on the globe",
    "SRID=4326;MULTIPOINT(EMPTY, 1 2)": "part of the shape is empty",
    "SRID=4326;GEOMETRYCOLLECTION(GEOMETRYCOLLECTION(POINT(1 2)))": "collection of collections",
    "SRID=998877;POINT(1 2)": "cannot be transformed from SRID 998877",
}


def web_mercator(longitude, latitude):
    radius = 6378137
    northing = math.log(math.tan(math.pi / 4 + math.radians(latitude) / 2))
    return f"SRID=3857;POINT({radius * math.radians(longitude)} {radius * northing})"


def test_postgis_values_become_geojson(db, mongo, add_extension):
    add_extension(db, "postgis", '"G is"')
    db.execute("""
        CREATE DOMAIN spot AS "G is".geometry(Point, 3857);
        CREATE TYPE geometry AS (x float8, y float8);
        CREATE TABLE shape (id int PRIMARY KEY, g "G is".geometry);
        CREATE TABLE place (id int PRIMARY KEY, map spot NOT NULL, globe "G is".geography,
                            stops "G is".geometry[], own geometry, native point)
    """)
    texts = [f"SRID=4326;{text}" for text in SHAPES] + [None]
    for number, text in [*enumerate(texts), *enumerate(BAD_SHAPES, 100)]:
        db.execute("INSERT INTO shape VALUES (%s, %s)", number, text)
    db.execute(
        """INSERT INTO place VALUES (1, %s, 'POINT(13.4 52.5)', '{"SRID=4326;POINT(1 2)":NULL}'),
                                    (2, %s, 'SRID=4258;POINT(2.35 48.85)', NULL),
                                    (3, 'SRID=3857;POINT EMPTY', NULL, NULL)""",
        web_mercator(13.4, 52.5),
        web_mercator(2.35, 48.85),
    )

    tree = plan(db, "CAST ATTR *::* TO GeoJSON  CAST ATTR shape::g TO GeoJSON  UNION ENTITY shape")

    assert tree.count("cast to GeoJSON") == 4
    for column in ("own", "native", "id"):
        error = refusal(db, f"CAST ATTR place::{column} TO GeoJSON")
        assert (error.sqlstate, "postgis" in error.message_hint) == ("42846", True)
    assert len(findings(db, "error")) == len(BAD_SHAPES) + 1
    assert "2 values of shape.g had an empty shape, stored as null" in findings(db, "warning")

    migrate(db, mongo, on_error="skip")

    expected = [*SHAPES.values(), None]
    assert typed([document["g"] for document in mongo.documents("shape")]) == typed(expected)
    assert_rejected(db, "shape", dict(enumerate(BAD_SHAPES.values(), 100)))
    assert_rejected(db, "place", {3: "the shape is empty"})
    berlin, paris = mongo.documents("place")
    assert berlin["globe"] == shape("Point", [13.4, 52.5])
    assert berlin["map"] == shape("Point", pytest.approx([13.4, 52.5], abs=1e-9))
    assert typed(berlin["stops"]) == typed([shape("Point", [1.0, 2.0]), None])
    assert paris["globe"] == shape("Point", pytest.approx([2.35, 48.85], abs=1e-9))

    mongo.db.shape.create_index({"g": "2dsphere"})
    mongo.db.place.create_index({"map": "2dsphere"})
    near = {"$near": {"$geometry": shape("Point", [2, 49])}}
    assert [place["_id"] for place in mongo.db.place.find({"map": near})] == [2, 1]
    around = shape("Polygon", [[[13, 52], [14, 52], [14, 53], [13, 53], [13, 52]]])
    assert mongo.db.place.distinct("_id", {"globe": {"$geoWithin": {"$geometry": around}}}) == [1]
    for wrong in ("POINT(1 2)", {"type": "Circle"}):
        with pytest.raises(WriteError, match="failed validation"):
            mongo.db.place.update_one({"_id": 1}, {"$set": {"globe": wrong}})

    bring_back(db, mongo.uri, "back")

    assert db.column("SELECT g FROM back.shape ORDER BY id") == expected
    assert db.value("SELECT count(*) FROM back.shape WHERE g IS NULL") == 3

    db.execute("DELETE FROM shape WHERE id NOT IN (100, 101)")
    adapt(db, 'COMPUTE shape::g AS `"G is".ST_SetSRID("G is".ST_Force2D(g), 4326)`')
    adapt(db, "CAST ATTR shape::g TO GeoJSON")
    assert [document["g"] for document in preview(db, "shape")] == [shape("Point", [1, 2])] * 2

    adapt(db, "CAST ATTR place::globe TO String  DELETE place::map")
    assert json.loads(preview(db, "place")[0]["globe"]) == berlin["globe"]


def test_pgvector_values_become_arrays_of_doubles(db, mongo, add_extension):
    add_extension(db, "vector", "ml")
    db.execute("""
        CREATE DOMAIN embedding AS ml.vector(3);
        CREATE TYPE vector AS (x real);
        CREATE TABLE item (id int PRIMARY KEY, fixed embedding NOT NULL, free ml.vector,
                           several ml.vector[], own vector, words tsvector);
        INSERT INTO item VALUES (1, '[1,0.1,-9.8]', '[3e38,1e-45,-0]'), (2, '[0,0,0]', NULL)
    """)

    assert plan(db, "CAST ATTR *::* TO Vector").count("cast to Vector") == 2
    for column in ("several", "own", "words"):
        assert refusal(db, f"CAST ATTR item::{column} TO Vector").sqlstate == "42846"
    adapt(db, "CAST ATTR item::fixed TO Vector  DELETE item::several, own, words")
    migrate(db, mongo)

    assert typed([[item["fixed"], item["free"]] for item in mongo.documents("item")]) == typed(
        [[[1.0, 0.1, -9.8], [3e38, 1e-45, -0.0]], [[0.0, 0.0, 0.0], None]]
    )
    for wrong in ([1, 2], [1, 2, 3, 4], [1, 2, None], "[1,2,3]"):
        with pytest.raises(WriteError):
            mongo.db.item.update_one({"_id": 2}, {"$set": {"fixed": wrong}})
    mongo.db.item.update_one({"_id": 2}, {"$set": {"fixed": [1, 2.5, 3]}})

    db.execute("DROP TABLE item")
    bring_back(db, mongo.uri)

    assert column_types(db, "item")["fixed"] == "real[] NOT NULL"
    assert db.column("SELECT fixed FROM item ORDER BY id") == [[1, 0.1, -9.8], [1, 2.5, 3]]


def test_half_and_sparse_vectors(db, mongo, add_extension):
    add_extension(db, "vector")
    if db.value("SELECT to_regtype('halfvec')") is None:
        pytest.skip("this pgvector has no halfvec and sparsevec")
    db.execute("""
        CREATE TABLE item (id int PRIMARY KEY, half halfvec(5), sparse sparsevec);
        INSERT INTO item VALUES (1, '[1,-0.1,65504,6e-8,0]', '{1:0.1,4:-2}/4'), (2, NULL, '{}/2'),
                                (3, NULL, '{7:1}/1000000000')
    """)
    plan(db, "CAST ATTR item::half, sparse TO Vector")

    migrate(db, mongo, on_error="skip")

    printed = json.loads(db.value("SELECT half::text FROM item WHERE id = 1"), parse_int=float)
    assert typed([[item["half"], item["sparse"]] for item in mongo.documents("item")]) == typed(
        [[printed, [0.1, 0.0, 0.0, -2.0]], [None, [0.0, 0.0]]]
    )
    assert_rejected(db, "item", {3: "1000000000 dimensions"})


def test_values_that_are_not_cast_come_back(db, mongo, add_extension):
    for extension in ("vector", "postgis", "cube", "ltree"):
        add_extension(db, extension)
    values = {
        "vector(3)": "[1,2,3]",
        "vector": "[1,2]",
        "vector(2)[]": '{"[1,2]","[3,4]"}',
        "geometry(Point, 4326)": "SRID=4326;POINT(1 2)",
        "geography(LineString)": "LINESTRING(1 2, 3 4)",
        "geometry(Point)[]": "{POINT(1 2):POINT(3 4)}",
        "cube": "(1,2),(3,4)",
        "ltree": "a.b",
        "bit varying(5)": "101",
        "path": "[(1,2),(3,4)]",
    }
    if db.value("SELECT to_regtype('halfvec')") is not None:
        values |= {"halfvec(2)": "[1,2]", "sparsevec(4)": "{1:1,3:2}/4"}
    columns = ", ".join(f"c{number} {kind}" for number, kind in enumerate(values))
    db.execute(f"CREATE TABLE item (id int PRIMARY KEY, {columns})")
    db.execute(f"INSERT INTO item VALUES (1{', %s' * len(values)})", *values.values())
    plan(db, exclude=["spatial_ref_sys"])
    migrate(db, mongo)

    bring_back(db, mongo.uri, "back")

    assert row_texts(db, "back", "item") == row_texts(db, "public", "item")
