"""The paper's cases: Music, Northwind and TPC-C take the shapes that its authors expect, with every
value right, and its queries Q1 to Q6 give the same answers in SQL and in MongoDB.

The expected documents are built here from the rows, by hand for each schema.
"""

from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal

import pytest
from bson import Decimal128, ObjectId

from harness.datasets import music_template, sample_template


@pytest.fixture(scope="module")
def migrated(postgres, mongod):
    """Migrates a template once for the module, and returns the source and the target."""
    pairs = {}

    def migrate(template):
        if template not in pairs:
            pairs[template] = postgres.create_database(template=template), mongod.new_database()
            pairs[template][0].migrate(pairs[template][1].uri)
        return pairs[template]

    yield migrate
    for db, target in pairs.values():
        db.drop()
        target.drop()


@pytest.fixture
def music_s(postgres, migrated):
    return migrated(music_template(postgres, "S"))


@pytest.fixture
def northwind(postgres, migrated, sample_path):
    return migrated(sample_template(postgres, sample_path("northwind.sql")))


def stored(value):
    if isinstance(value, Decimal):
        return Decimal128(value)
    if type(value) is date:
        return datetime(value.year, value.month, value.day)
    return value


def rows(db, table, key):
    found = db.dicts(f"SELECT * FROM {table} ORDER BY {key}")
    return [{column: stored(value) for column, value in row.items()} for row in found]


def identifier(row, key):
    values = [row[column] for column in key.split(", ")]
    return values[0] if len(values) == 1 else "|".join(map(str, values))


def roots(db, table, key):
    return [{"_id": identifier(row, key), **row} for row in rows(db, table, key)]


def embed(parents, parent_key, field, children, link):
    groups = defaultdict(list)
    for child in children:
        groups[identifier(child, link)].append(child)
        for column in link.split(", "):
            del child[column]
    for parent in parents:
        parent[field] = groups[identifier(parent, parent_key)]


def reverse(parents, field, children, link):
    groups = defaultdict(list)
    for child in children:
        groups[identifier(child, link)].append(child["_id"])
        if ", " not in link:
            del child[link]
    for parent in parents:
        parent[field] = groups[parent["_id"]]


def refer(documents, field, columns):
    for document in documents:
        document[field] = identifier(document, columns)


def typed(value):
    """Makes 1, 1.0 and True differ."""
    if isinstance(value, dict):
        return {key: typed(field) for key, field in value.items()}
    if isinstance(value, list):
        return [typed(element) for element in value]
    return type(value), value


def assert_holds(target, expected):
    for name, documents in expected.items():
        found = {document["_id"]: document for document in target.db[name].find()}
        assert len(found) == len(documents), name
        for document in documents:
            assert typed(found[document["_id"]]) == typed(document), name


def test_music_documents(music_s):
    db, target = music_s
    keys = {
        "app_user": "user_id",
        "listening": "user_id, song_id",
        "musical_style": "style_id",
        "song": "song_id",
        "song_style": "song_id, style_id",
    }
    expected = {table: roots(db, table, key) for table, key in keys.items()}
    playlist_key = "user_id, playlist_id"
    playlists = rows(db, "playlist", playlist_key)
    songs = rows(db, "playlist_song", "position_idx")
    recent = rows(db, "most_recent_song", "position_idx")
    embed(playlists, playlist_key, "playlist_songs", songs, playlist_key)
    embed(expected["app_user"], "user_id", "playlists", playlists, "user_id")
    embed(expected["app_user"], "user_id", "most_recent_songs", recent, "user_id")

    assert target.collections() == list(keys)
    assert len(songs) == 200_000
    assert_holds(target, expected)


def test_northwind_documents(northwind):
    db, target = northwind
    keys = {
        "categories": "category_id",
        "customer_customer_demo": "customer_id, customer_type_id",
        "customer_demographics": "customer_type_id",
        "customers": "customer_id",
        "employee_territories": "employee_id, territory_id",
        "employees": "employee_id",
        "order_details": "order_id, product_id",
        "orders": "order_id",
        "products": "product_id",
        "region": "region_id",
        "shippers": "shipper_id",
        "suppliers": "supplier_id",
        "territories": "territory_id",
        "us_states": "state_id",
    }
    expected = {table: roots(db, table, key) for table, key in keys.items()}
    for parent, child, column in [
        ("categories", "products", "category_id"),
        ("suppliers", "products", "supplier_id"),
        ("customers", "orders", "customer_id"),
        ("employees", "orders", "employee_id"),
        ("shippers", "orders", "ship_via"),
        ("employees", "employees", "reports_to"),
        ("region", "territories", "region_id"),
    ]:
        reverse(expected[parent], child, expected[child], column)

    assert target.collections() == list(keys)
    assert sum(map(len, expected.values())) == 3362
    assert_holds(target, expected)


def test_tpcc_documents(tpcc, mongo):
    tpcc.migrate(mongo.uri)
    keys = {
        "customer": "c_w_id, c_d_id, c_id",
        "district": "d_w_id, d_id",
        "item": "i_id",
        "orders": "o_w_id, o_d_id, o_id",
        "stock": "s_w_id, s_i_id",
        "warehouse": "w_id",
    }
    expected = {table: roots(tpcc, table, key) for table, key in keys.items()}
    orders, lines = expected["orders"], rows(tpcc, "order_line", "ol_number")
    refer(lines, "stock", "ol_supply_w_id, ol_i_id")
    embed(orders, keys["orders"], "order_lines", lines, "ol_w_id, ol_d_id, ol_o_id")
    new_orders = rows(tpcc, "new_order", "no_o_id")
    embed(orders, keys["orders"], "new_order", new_orders, "no_w_id, no_d_id, no_o_id")
    for order in orders:
        [order["new_order"]] = order["new_order"] or [None]
    refer(expected["customer"], "district", "c_w_id, c_d_id")
    reverse(expected["customer"], "orders", orders, "o_w_id, o_d_id, o_c_id")

    assert mongo.collections() == sorted([*keys, "history"])
    assert_holds(mongo, expected)

    history = rows(tpcc, "history", "h_c_w_id, h_c_d_id, h_c_id")
    refer(history, "customer", "h_c_w_id, h_c_d_id, h_c_id")
    refer(history, "district", "h_w_id, h_d_id")
    found = list(mongo.db.history.find().sort(["h_c_w_id", "h_c_d_id", "h_c_id"]))
    assert all(isinstance(document.pop("_id"), ObjectId) for document in found)
    assert typed(found) == typed(history)


def join(collection, local, foreign, name):
    lookup = {"from": collection, "localField": local, "foreignField": foreign, "as": name}
    return [{"$lookup": lookup}, {"$unwind": f"${name}"}]


def answer(source_and_target, sql, collection, stages, *fields):
    """The rows of `sql`, once the pipeline has given the same ones in `fields`."""
    db, target = source_and_target
    from_sql = [[stored(value) for value in row] for row in db.rows(sql)]
    pipeline = [*stages, {"$project": {"row": list(fields)}}]
    from_mongodb = [document["row"] for document in target.db[collection].aggregate(pipeline)]
    assert sorted(from_mongodb, key=repr) == sorted(from_sql, key=repr)
    return from_sql


def test_q1_playlists_of_a_user_with_their_songs(music_s):
    sql = """SELECT p.name, ps.position_idx, s.title, s.duration
             FROM app_user u JOIN playlist p USING (user_id)
             JOIN playlist_song ps USING (user_id, playlist_id) JOIN song s USING (song_id)
             WHERE u.name = 'user_7'"""
    stages = [
        {"$match": {"name": "user_7"}},
        {"$unwind": "$playlists"},
        {"$unwind": "$playlists.playlist_songs"},
        *join("song", "playlists.playlist_songs.song_id", "_id", "song"),
    ]
    fields = "$playlists.name", "$playlists.playlist_songs.position_idx", "$song.title"
    assert len(answer(music_s, sql, "app_user", stages, *fields, "$song.duration")) == 200


def test_q2_styles_of_a_song(music_s):
    song = music_s[0].value(
        "SELECT song_id FROM song_style GROUP BY 1 ORDER BY count(*) DESC LIMIT 1"
    )
    sql = (
        f"SELECT name FROM song_style JOIN musical_style USING (style_id) WHERE song_id = '{song}'"
    )
    stages = [{"$match": {"song_id": song}}, *join("musical_style", "style_id", "_id", "style")]
    assert len(answer(music_s, sql, "song_style", stages, "$style.name")) == 3


def test_q3_users_who_played_over_four_songs_ten_times(music_s):
    sql = """SELECT count(*) FROM (
                 SELECT FROM listening JOIN app_user USING (user_id)
                 WHERE plays_count >= 10 GROUP BY user_id HAVING count(*) > 4) fans"""
    stages = [
        {"$match": {"plays_count": {"$gte": 10}}},
        {"$group": {"_id": "$user_id", "songs": {"$sum": 1}}},
        {"$match": {"songs": {"$gt": 4}}},
        *join("app_user", "_id", "_id", "user"),
        {"$count": "fans"},
    ]
    [[fans]] = answer(music_s, sql, "listening", stages, "$fans")
    assert 0 < fans < 1000


def test_q4_customers_and_dates_of_a_shippers_orders(northwind):
    sql = """SELECT o.order_id, o.order_date, c.company_name
             FROM shippers s JOIN orders o ON o.ship_via = s.shipper_id
             JOIN customers c USING (customer_id) WHERE s.company_name = 'Speedy Express'"""
    stages = [
        {"$match": {"company_name": "Speedy Express"}},
        *join("orders", "orders", "_id", "order"),
        *join("customers", "order._id", "orders", "customer"),
    ]
    fields = "$order.order_id", "$order.order_date", "$customer.company_name"
    assert 100 <= len(answer(northwind, sql, "shippers", stages, *fields)) <= 300


def test_q5_customer_products_and_categories_of_an_order(northwind):
    sql = """SELECT c.company_name, p.product_name, g.category_name, d.quantity
             FROM orders JOIN customers c USING (customer_id) JOIN order_details d USING (order_id)
             JOIN products p USING (product_id) JOIN categories g USING (category_id)
             WHERE order_id = 10248"""
    stages = [
        {"$match": {"_id": 10248}},
        *join("customers", "_id", "orders", "customer"),
        *join("order_details", "_id", "order_id", "line"),
        *join("products", "line.product_id", "_id", "product"),
        *join("categories", "product._id", "products", "category"),
    ]
    fields = "$customer.company_name", "$product.product_name", "$category.category_name"
    assert len(answer(northwind, sql, "orders", stages, *fields, "$line.quantity")) == 3


def test_q6_managers_of_those_who_took_a_customers_orders(northwind):
    sql = """SELECT DISTINCT m.first_name, m.last_name
             FROM orders o JOIN employees e USING (employee_id)
             JOIN employees m ON m.employee_id = e.reports_to
             WHERE o.customer_id = 'ALFKI' AND o.order_date > '1997-08-29'"""
    stages = [
        {"$match": {"_id": "ALFKI"}},
        *join("orders", "orders", "_id", "order"),
        {"$match": {"order.order_date": {"$gt": datetime(1997, 8, 29)}}},
        *join("employees", "order._id", "orders", "employee"),
        *join("employees", "employee._id", "employees", "manager"),
        {"$group": {"_id": {"first": "$manager.first_name", "last": "$manager.last_name"}}},
    ]
    managers = answer(northwind, sql, "customers", stages, "$_id.first", "$_id.last")
    assert managers == [["Andrew", "Fuller"]]
