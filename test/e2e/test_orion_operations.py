"""Each Orion operation's documents, against the equivalent SQL."""

import json

import psycopg
import pytest

import orion_shop

shop, shop_database = orion_shop.shop, orion_shop.shop_database


def array(value, source, order):
    return f"(SELECT coalesce(json_agg({value} ORDER BY {order}), '[]') FROM {source})"


def one(value, source):
    return f"(SELECT {value} FROM {source})"


def obj(**fields):
    return f"json_build_object({', '.join(f'{name!r}, {sql}' for name, sql in fields.items())})"


def plain(value):
    """Relaxed Extended JSON as SQL's JSON would have it."""
    if isinstance(value, list):
        return [plain(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "$numberDecimal" in value:
        return {"decimal": value["$numberDecimal"]}
    return {name: plain(item) for name, item in value.items()}


def decimal(sql):
    return f"CASE WHEN {sql} IS NOT NULL THEN {obj(decimal=f'({sql})::text')} END"


def in_any_order(documents):
    return sorted(json.dumps(document, sort_keys=True) for document in documents)


def assert_documents(shop, collection, query):
    """Compares the fields that the query has; one that it calls -name must be absent."""
    rows = shop.db.column(f"SELECT to_json(q) FROM ({query}) q")
    assert rows, "the query finds nothing"
    absent = [name[1:] for name in rows[0] if name.startswith("-")]
    names = [name for name in rows[0] if not name.startswith("-")]
    documents = plain(shop.documents(collection))
    assert not [name for document in documents for name in absent if name in document]
    assert in_any_order({name: document[name] for name in names} for document in documents) == (
        in_any_order({name: row[name] for name in names} for row in rows)
    )


def without(*names):
    return ", ".join(f'NULL AS "-{name}"' for name in names)


TAGS_OF_PRODUCT = "product_tag JOIN tag t ON t.id = tag_id WHERE sku = p.sku"
PURCHASE_IDS = array("id", "purchase WHERE customer_id = c.id", "id")
PURCHASE_TEXTS = array("id::text", "purchase WHERE customer_id = c.id", "id")

# name: (script, {collection: query, or None where there must be no such collection})
CASES = {
    "rename entity": (
        "RENAME ENTITY tag TO label  RENAME RELATIONSHIP item TO line",
        {"label": "SELECT id AS _id, * FROM tag", "line": "TABLE item", "tag": None, "item": None},
    ),
    "delete entity": (
        "DELETE ENTITY stock  DELETE RELATIONSHIP item",
        {"stock": None, "item": None},
    ),
    "delete a parent": (
        "DELETE ENTITY courier",
        {"courier": None, "purchase": "SELECT id, courier_id FROM purchase"},
    ),
    "delete an embedded entity": (
        "DELETE ENTITY address",
        {"customer": f"SELECT id, {without('addresses')} FROM customer"},
    ),
    "delete an aggregate and then its entity": (
        "DELETE customer::addresses  DELETE ENTITY address",
        {"customer": f"SELECT id, {without('addresses')} FROM customer"},
    ),
    "extract": (
        "EXTRACT ENTITY product INTO caption(title, brand_id)",
        {
            "caption": f"SELECT sku AS _id, title, brand_id, {without('sku', 'width')} "
            "FROM product",
            "product": f"SELECT sku, title, width, {without('brand_id')} FROM product",
        },
    ),
    "extract from an embedded entity": (
        "EXTRACT ENTITY address INTO lines(line)",
        {"lines": "SELECT customer_id || '|' || slot AS _id, line FROM address"},
    ),
    "extract a relationship": (
        "EXTRACT RELATIONSHIP item INTO amount(sku, quantity)",
        {"amount": "SELECT purchase_id || '|' || sku AS _id, sku, quantity FROM item"},
    ),
    "split": (
        "SPLIT ENTITY customer INTO person(id, name, profile), place(city, purchases)",
        {
            "customer": None,
            "person": f"SELECT id AS _id, id, name, {without('city', 'email')} FROM customer",
            "place": f"SELECT id AS _id, city, {PURCHASE_IDS} AS purchases FROM customer c",
            "purchase": f"SELECT id, {without('customer_id')} FROM purchase",
        },
    ),
    "split away an array": (
        "SPLIT ENTITY brand INTO maker(id), label(name)",
        {"product": "SELECT sku, brand_id FROM product"},
    ),
    "merge": (
        "MERGE ENTITY product, stock INTO article WHERE product.sku = stock.code",
        {
            "article": "SELECT coalesce(sku, code) AS _id, sku, title, code, units "
            "FROM product FULL JOIN stock ON sku = code",
            "brand": f"SELECT id, {array('sku', 'product WHERE brand_id = b.id', 'sku')} "
            "AS products FROM brand b",
            "item": "TABLE item",
            "product": None,
            "stock": None,
        },
    ),
    "merge on one name": (
        "RENAME stock::code TO sku  MERGE ENTITY stock, product INTO product WHERE sku = sku",
        {
            "product": "SELECT coalesce(sku, code) AS _id, coalesce(sku, code) AS sku, "
            "title, units FROM product FULL JOIN stock ON sku = code"
        },
    ),
    "merge an embedded one-to-one": (
        "MERGE ENTITY customer, profile INTO person WHERE id = customer_id",
        {
            "person": f"SELECT id AS _id, name, bio, {PURCHASE_IDS} AS purchases, "
            f"{without('profile')} FROM customer c LEFT JOIN profile ON id = customer_id"
        },
    ),
    "merge many with one": (
        "RENAME brand::name TO maker  MERGE ENTITY product, brand INTO both WHERE brand_id = id",
        {"both": "SELECT sku, id, name AS maker FROM product FULL JOIN brand ON brand_id = id"},
    ),
    "merge with a clash and a nested part": (
        "NEST event::what TO detail  RENAME event::who TO name  RENAME event::id TO event_id "
        "MERGE ENTITY event, depot INTO both WHERE region = region AND door = door",
        {
            "both": f"SELECT id AS event_id, region, door, town, {obj(what='what')} AS detail "
            "FROM event FULL JOIN depot USING (region, door)"
        },
    ),
    "merge with rival keys": (
        "MERGE ENTITY purchase, customer INTO both WHERE customer_id = id",
        {
            "both": "SELECT p.id, customer_id, name "
            "FROM purchase p FULL JOIN customer c ON c.id = customer_id"
        },
    ),
    "merge relationships": (
        "MERGE RELATIONSHIP item, product_tag INTO both WHERE sku = sku",
        {"both": "SELECT sku, quantity, tag_id FROM item FULL JOIN product_tag USING (sku)"},
    ),
    "union": (
        "UNION ENTITY customer  UNION ENTITY product  UNION ENTITY purchase",
        {
            "customer": "SELECT id, coalesce(email, '') AS email FROM customer",
            "product": "SELECT sku, coalesce(width, 0) AS width FROM product",
            "purchase": f"SELECT {decimal('coalesce(total, 0.00)')} AS total FROM purchase",
        },
    ),
    "delete": (
        "DELETE customer::street, email  DELETE *::door",
        {
            "customer": f"SELECT id, city, {without('street', 'email')} FROM customer",
            "event": f"SELECT id, {without('door')} FROM event",
        },
    ),
    "delete a key": (
        "DELETE tag::id",
        {"tag": f"SELECT id AS _id, label, {without('id')} FROM tag"},
    ),
    "delete an array": (
        "DELETE customer::purchases",
        {"purchase": f"SELECT id, customer_id, {without('courier_id')} FROM purchase"},
    ),
    "rename": (
        "RENAME *::name TO called  RENAME customer::profile.bio TO profile.about",
        {
            "brand": "SELECT name AS called FROM brand",
            "customer": "SELECT name AS called, "
            f"{one(obj(about='bio'), 'profile WHERE customer_id = id')} AS profile FROM customer",
        },
    ),
    "rename to _id": (
        "RENAME tag::id TO _id",
        {"tag": f"SELECT id AS _id, {without('id', '_id_2')} FROM tag"},
    ),
    "copy": (
        "COPY brand::name TO product::maker WHERE id = brand_id",
        {
            "product": "SELECT sku, name AS maker FROM product JOIN brand ON id = brand_id",
            "brand": "TABLE brand",
        },
    ),
    "copy with the sides swapped, into a part": (
        "COPY depot::town TO event::place.town WHERE event.door = depot.door AND region = region",
        {
            "event": f"SELECT id, {obj(town='town')} AS place "
            "FROM event LEFT JOIN depot USING (region, door)"
        },
    ),
    "copy into an embedded entity": (
        "COPY customer::city TO profile::city WHERE _id = customer_id",
        {
            "customer": "SELECT "
            + one(obj(bio="bio", city="city"), "profile WHERE customer_id = id")
            + " AS profile FROM customer"
        },
    ),
    "copy a copy, and an array": (
        "COPY brand::name TO product::maker WHERE id = brand_id "
        "COPY product::maker TO item::maker WHERE sku = sku "
        "COPY customer::purchases TO event::bought WHERE name = who",
        {
            "item": "SELECT quantity, name AS maker FROM item JOIN product USING (sku) "
            "JOIN brand ON id = brand_id",
            "event": f"SELECT e.id, {PURCHASE_IDS} AS bought "
            "FROM event e LEFT JOIN customer c ON name = who",
        },
    ),
    "move": (
        "MOVE stock::units TO product::in_stock WHERE code = sku",
        {
            "product": "SELECT sku, units AS in_stock FROM product LEFT JOIN stock ON code = sku",
            "stock": f"SELECT code, {without('units')} FROM stock",
        },
    ),
    "nest": (
        "NEST customer::street TO home  NEST customer::city, id TO home",
        {
            "customer": f"SELECT id AS _id, {obj(street='street', city='city', id='id')} AS home, "
            f"{without('street', 'city', 'id')} FROM customer"
        },
    ),
    "nest under a feature's own name, twice": (
        "NEST customer::city, purchases TO city  NEST City::city TO inner",
        {
            "customer": f"SELECT {obj(inner=obj(city='city'), purchases=PURCHASE_IDS)} AS city "
            "FROM customer c"
        },
    ),
    "unnest": (
        "NEST customer::street, city TO home  UNNEST customer::home.city, profile.bio",
        {
            "customer": f"SELECT city, bio, {obj(street='street')} AS home "
            "FROM customer LEFT JOIN profile ON id = customer_id"
        },
    ),
    "unnest a whole aggregate": (
        "UNNEST customer::profile",
        {
            "customer": f"SELECT id, bio, {without('profile')} "
            "FROM customer LEFT JOIN profile ON id = customer_id"
        },
    ),
    "unnest from a copy leaves the original": (
        "FLIP REF brand::products  MORPH REF product::brand_id TO brand  "
        "UNNEST product::brand.name",
        {
            "product": f"SELECT sku, name, {obj(_id='id', id='id')} AS brand "
            "FROM product JOIN brand ON id = brand_id",
            "brand": "TABLE brand",
        },
    ),
    "add attr": (
        """ADD ATTR tag::a: Boolean(true)  ADD ATTR tag::b: Integer(3..9)  ADD ATTR ?tag::c
           ADD ATTR tag::d: String('it\\'s')  ADD ATTR tag::e: List<String>("x,\\"y")
           ADD ATTR tag::f: Map  ADD ATTR tag::g.h: Decimal(4, 2)(1.5)
           ADD ATTR tag::i: Tuple(7)""",
        {
            "tag": "SELECT id, true AS a, 3 AS b, NULL AS c, 'it''s' AS d, ARRAY['x,\"y'] AS e, "
            f"'{{}}'::json AS f, {obj(h=decimal('1.50'))} AS g, ARRAY[7] AS i FROM tag"
        },
    ),
    "cast attr": (
        "CAST ATTR purchase::total TO Integer  CAST ATTR product::width TO Decimal(5, 1)",
        {
            "purchase": "SELECT id, total::integer FROM purchase",
            "product": f"SELECT {decimal('width::numeric(5, 1)')} AS width FROM product",
        },
    ),
    "casts compose": (
        "CAST ATTR purchase::total TO Long  CAST ATTR purchase::total TO String",
        {"purchase": "SELECT id, total::bigint::text FROM purchase"},
    ),
    "cast a key": (
        "CAST ATTR purchase::id TO String  CAST ATTR customer::id TO String "
        "FLIP REF courier::purchases  CAST ATTR courier::id TO String",
        {
            "purchase": "SELECT id::text AS _id, id::text, courier_id::text FROM purchase",
            "item": "SELECT purchase_id::text FROM item",
            "visit": "SELECT customer_id::text FROM visit",
            "customer": f"SELECT {PURCHASE_TEXTS} AS purchases FROM customer c",
        },
    ),
    "cast a key, then flip": (
        "CAST ATTR brand::id TO String  FLIP REF brand::products",
        {"product": "SELECT sku, brand_id::text FROM product"},
    ),
    "cast ref": (
        "CAST REF customer::purchases TO String  CAST REF visit::customer_id TO String",
        {
            "customer": f"SELECT id, {PURCHASE_TEXTS} AS purchases FROM customer c",
            "visit": "SELECT customer_id::text FROM visit",
        },
    ),
    "promote": (
        "PROMOTE ATTR tag::label",
        {
            "tag": "SELECT id || '|' || label AS _id, * FROM tag",
            "product_tag": "SELECT sku, id || '|' || label AS tag_id "
            "FROM product_tag JOIN tag ON id = tag_id",
        },
    ),
    "replace a key": (
        "PROMOTE ATTR customer::name  DEMOTE ATTR customer::id  FLIP REF customer::purchases",
        {
            "customer": "SELECT name AS _id, id FROM customer",
            "visit": "SELECT page, name AS customer_id "
            "FROM visit LEFT JOIN customer ON id = customer_id",
            "purchase": "SELECT p.id, name AS customer_id "
            "FROM purchase p JOIN customer c ON c.id = customer_id",
        },
    ),
    "give a keyless table a key": (
        "PROMOTE ATTR visit::page",
        {"visit": "SELECT page AS _id, * FROM visit"},
    ),
    "add ref": (
        "ADD REF event::customer: Integer? TO customer WHERE who = name "
        "ADD REF customer::events* TO event WHERE name = who "
        "ADD REF event::depot TO depot WHERE region = region AND door = door",
        {
            "event": "SELECT e.id, who, c.id AS customer, d.region || '|' || d.door AS depot "
            "FROM event e LEFT JOIN customer c ON name = who LEFT JOIN depot d "
            "USING (region, door)",
            "customer": f"SELECT id, {array('id', 'event WHERE who = name', 'id')} AS events "
            "FROM customer",
        },
    ),
    "add ref, then flip it": (
        "ADD REF event::customer? TO customer WHERE who = name  FLIP REF event::customer",
        {
            "event": f"SELECT id, who, {without('customer')} FROM event",
            "customer": f"SELECT id, {array('id', 'event WHERE who = name', 'id')} AS events "
            "FROM customer",
        },
    ),
    "add ref on the column itself": (
        "ADD REF stock::code& TO product WHERE code = sku  MORPH REF stock::code TO product "
        "DELETE stock::product.sku, product.width",
        {
            "stock": "SELECT code, "
            + one(obj(_id="sku", title="title"), "product WHERE sku = code")
            + " AS product FROM stock",
            "product": "SELECT sku, width FROM product",
        },
    ),
    "add ref through a relationship": (
        "ADD REF product::tag_ids: feat by product_tag* TO tag  DELETE RELATIONSHIP product_tag",
        {
            "product": f"SELECT sku, {array('tag_id', TAGS_OF_PRODUCT, 'tag_id')} AS tag_ids "
            "FROM product p",
            "product_tag": None,
        },
    ),
    "add ref without a condition": (
        "ADD REF tag::a: Integer(402)& TO brand  ADD REF tag::b* TO brand ADD REF tag::c& TO brand",
        {"tag": "SELECT id, 402 AS a, '[]'::json AS b, NULL AS c FROM tag"},
    ),
    "mult ref": (
        "MULT REF visit::customer_id TO *  MULT REF product::tags TO *  MULT REF item::sku TO +",
        {
            "visit": "SELECT array_remove(ARRAY[customer_id], NULL) AS customer_id FROM visit",
            "product": f"SELECT {array('tag_id', TAGS_OF_PRODUCT, 'tag_id')} AS tags "
            "FROM product p",
            "item": "SELECT purchase_id || '|' || sku AS _id, ARRAY[sku] AS sku FROM item",
        },
    ),
    "mult aggr": (
        "MULT AGGR customer::profile TO *",
        {
            "customer": f"SELECT {array(obj(bio='bio'), 'profile WHERE customer_id = id', 'bio')} "
            "AS profile FROM customer"
        },
    ),
    "morph children that all have a parent": (
        "DELETE RELATIONSHIP item  MORPH REF customer::purchases (rmId) TO bought "
        "DELETE purchase::total",
        {
            "customer": "SELECT id, "
            + array(
                obj(id="id", courier_id="courier_id"), "purchase WHERE customer_id = c.id", "id"
            )
            + " AS bought FROM customer c",
            "courier": f"SELECT id, {without('purchases')} FROM courier",
            "purchase": None,
        },
    ),
    "morph children that others refer to": (
        "MORPH REF brand::products TO products  DELETE brand::products.width, products.title",
        {
            "brand": "SELECT "
            + array(obj(_id="sku", sku="sku", brand_id="id"), "product WHERE brand_id = id", "sku")
            + " AS products FROM brand",
            "product": "TABLE product",
        },
    ),
    "morph children that may have no parent": (
        "FLIP REF depot::shelfs "
        "ADD REF depot::all* TO shelf WHERE door = door AND region = region "
        "MORPH REF depot::all (rmId) TO shelves",
        {
            "depot": "SELECT "
            + array(
                obj(
                    id="id",
                    region="region",
                    door="door",
                    mark="mark",
                    depot="region || '|' || door",
                ),
                "shelf s WHERE (s.region, s.door) = (d.region, d.door)",
                "id",
            )
            + " AS shelves FROM depot d",
            "shelf": "TABLE shelf",
        },
    ),
    "morph a parent into its child": (
        "MORPH REF product::brand_id (rmId) TO brand  DELETE product::brand.products",
        {
            "product": f"SELECT sku, {obj(id='id', name='name')} AS brand "
            "FROM product JOIN brand ON id = brand_id",
            "brand": f"SELECT {array('sku', 'product WHERE brand_id = id', 'sku')} AS products "
            "FROM brand",
        },
    ),
    "morph a key that is a reference": (
        "MORPH REF product_tag::tag_id TO tag_id",
        {
            "product_tag": "SELECT sku || '|' || id AS _id, "
            f"{obj(_id='id', id='id', label='label')} AS tag_id "
            "FROM product_tag JOIN tag ON id = tag_id"
        },
    ),
    "morph the far side": (
        "MORPH REF product::tags TO tags",
        {
            "product": "SELECT "
            + array(obj(_id="id", id="id", label="label"), TAGS_OF_PRODUCT, "id")
            + " AS tags FROM product p",
            "tag": "TABLE tag",
            "product_tag": "TABLE product_tag",
        },
    ),
    "morph the far side, with rmEntity": (
        "MORPH REF product::tags (rmId rmEntity) TO tags",
        {
            "product": f"SELECT {array(obj(id='id', label='label'), TAGS_OF_PRODUCT, 'id')} "
            "AS tags FROM product p",
            "tag": None,
            "product_tag": None,
        },
    ),
    "embed a relationship in one end": (
        "ADD REF purchase::items* TO item WHERE id = purchase_id "
        "MORPH REF purchase::items (rmId) TO items",
        {
            "purchase": "SELECT id, "
            + array(obj(sku="sku", quantity="quantity"), "item WHERE purchase_id = id", "sku")
            + " AS items FROM purchase",
            "item": None,
        },
    ),
    "add aggr": (
        "ADD AGGR tag::a: { x: Integer(1), y.z: String }& AS Extra "
        "ADD AGGR tag::b: { x }+ TO Extra",
        {
            "tag": f"SELECT {obj(x='1', y=obj(z=repr('')))} AS a, "
            f"json_build_array({obj(x='NULL')}) AS b FROM tag"
        },
    ),
    "morph aggr": (
        "MORPH AGGR customer::addresses TO addresses",
        {
            "customer": "SELECT "
            + array("id || '|' || slot", "address WHERE customer_id = id", "slot")
            + " AS addresses FROM customer",
            "address": "SELECT customer_id || '|' || slot AS _id, *, "
            + array(
                obj(seq="seq", body="body"),
                "note n WHERE (n.customer_id, n.slot) = (a.customer_id, a.slot)",
                "seq",
            )
            + " AS notes FROM address a",
        },
    ),
    "morph a nested part": (
        "NEST customer::street, city TO home  MORPH AGGR customer::home TO home_id",
        {
            "customer": f"SELECT id AS home_id, {without('home', 'city')} FROM customer",
            "Home": f"SELECT id AS _id, street, city, {without('id')} FROM customer",
        },
    ),
    "un-embed a nested weak table": (
        "MORPH AGGR address::notes TO notes  FLIP REF address::notes",
        {"note": "SELECT concat_ws('|', customer_id, slot, seq) AS _id, * FROM note"},
    ),
    "un-embed weak tables": (
        "MORPH AGGR customer::addresses TO addresses  FLIP REF customer::addresses "
        "MORPH AGGR address::notes TO notes  FLIP REF address::notes "
        "MORPH AGGR customer::profile TO profile  FLIP REF customer::profile",
        {
            "customer": f"SELECT id, {without('addresses', 'profile')} FROM customer",
            "address": f"SELECT *, {without('notes')} FROM address",
            "note": "SELECT *, customer_id || '|' || slot AS address FROM note",
            "profile": "SELECT customer_id AS _id, * FROM profile",
        },
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_documents_equal_sql(shop, name):
    script, expected = CASES[name]
    shop.adapt(script)
    collections = shop.schemas()
    for collection, query in expected.items():
        if query is None:
            assert collection not in collections
        else:
            assert_documents(shop, collection, query)


ARRAYS = "customer::purchases", "courier::purchases", "courier::couriers"
ARRAYS += "brand::products", "depot::shelfs"
FORWARD = "purchase::customer_id", "purchase::courier_id", "courier::boss_id"
FORWARD += "product::brand_id", "shelf::depot"


@pytest.mark.parametrize(
    ("start", "references", "end"), [("parent", ARRAYS, "child"), ("child", FORWARD, "parent")]
)
def test_flipping_every_reference_equals_the_other_setting(shop, start, references, end):
    expected = shop.plan(one_to_many=end).all_documents()
    shop.plan(one_to_many=start).adapt(" ".join(f"FLIP REF {name}" for name in references))
    assert shop.all_documents() == expected


def test_added_types_are_empty_collections(shop):
    shop.adapt(
        "ADD ENTITY coupon: { +code: String, !n: Integer, ?limits.each: Integer(2) } "
        "ADD RELATIONSHIP review  ADD REF coupon::owner& TO customer"
    )
    schema = shop.schemas()["coupon"]["validator"]["$jsonSchema"]
    assert list(schema["properties"]) == ["_id", "code", "n", "limits", "owner"]
    assert shop.documents("coupon") == shop.documents("review") == []


def test_references_to_a_keyless_entity_find_its_object_ids(shop):
    shop.adapt("DEMOTE ATTR tag::id  FLIP REF visit::customer_id")
    tags = {tag["_id"]["$oid"]: tag["id"] for tag in shop.documents("tag")}
    pages = {visit["_id"]["$oid"]: visit["page"] for visit in shop.documents("visit")}
    assert sorted(
        (row["sku"], tags[row["tag_id"]["$oid"]]) for row in shop.documents("product_tag")
    ) == shop.db.rows("TABLE product_tag ORDER BY 1, 2")
    assert sorted(
        (customer["id"], pages[visit["$oid"]])
        for customer in shop.documents("customer")
        for visit in customer["visits"]
    ) == shop.db.rows("SELECT * FROM visit WHERE customer_id IS NOT NULL ORDER BY 1, 2")


@pytest.mark.parametrize(
    ("script", "collection", "rejected"),
    [
        ("CAST ATTR stock::code TO Integer", "stock", 3),
        ("COPY event::what TO customer::did WHERE who = name", "customer", 1),
        ("MULT REF brand::products TO ?", "brand", 1),
        ("MULT REF brand::products TO +", "brand", 1),
        ("MULT AGGR customer::addresses TO ?", "customer", 1),
        ("MULT REF visit::customer_id TO &", "visit", 1),
        ("ADD REF event::customer& TO customer WHERE who = name", "event", 1),
        ("PROMOTE ATTR customer::email", "customer", 2),
    ],
)
def test_row_errors(shop, mongo, script, collection, rejected):
    rows = len(shop.documents(collection))
    shop.adapt(script)
    with pytest.raises(psycopg.DatabaseError):
        shop.documents(collection)
    shop.db.migrate(mongo.uri, on_error="skip", validators=False, indexes=False)
    assert mongo.db[collection].count_documents({}) == rows - rejected
    assert rejected == shop.db.value(
        "SELECT count(*) FROM uschema.rejects WHERE source_table ~ %s", collection
    )


def test_a_key_that_repeats_stops_the_job(shop, mongo):
    shop.adapt("DEMOTE ATTR item::sku")
    assert 'new key of "item" unique' in shop.notices()
    with pytest.raises(psycopg.DatabaseError):
        shop.db.migrate(mongo.uri)


def indexes(shop, collection):
    return {
        tuple(index["key"]): index.get("unique", False)
        for index in shop.schemas()[collection]["indexes"]
    }


def test_validators_indexes_and_lineage_follow(shop, mongo):
    shop.adapt(
        """RENAME customer::name TO login  NEST customer::city, email TO contact
           PROMOTE ATTR customer::login  DEMOTE ATTR customer::id
           CAST ATTR purchase::total TO Integer  FLIP REF brand::products"""
    )
    shop.check_migration(mongo)
    assert indexes(shop, "customer").items() >= {
        (("id",), True),
        (("login",), True),
        (("contact.email",), True),
        (("contact.city",), False),
    }
    # 9.5 and 10.4 are both 10 now.
    assert indexes(shop, "purchase")[("total",)] is False
    total = shop.schemas()["purchase"]["validator"]["$jsonSchema"]["properties"]["total"]
    assert "int" in total["bsonType"]
    assert "minimum" not in total

    lineage = shop.db.rows(
        "SELECT source_table, source_column, collection, path, rule FROM uschema.lineage"
    )
    for table, column, path, rule in [
        ("customer", "city", "contact.city", "NEST"),
        ("purchase", "total", "total", "CAST ATTR"),
        ("product", "brand_id", "brand_id", "FLIP REF"),
    ]:
        [row] = [row for row in lineage if row[:2] == (table, column)]
        assert row[2:4] == (table, path)
        assert rule in row[4]


def test_the_papers_script(make_music, mongo):
    db = make_music(user_table="user")
    db.execute("SELECT uschema_plan('public')")
    db.execute(
        "SELECT uschema_adapt('public', %s)",
        """RENAME ENTITY User TO AppUser
           RENAME Song::duration TO length
           CAST ATTR Song::length TO Integer
           MORPH REF Song::styles TO styles
           DELETE Listening::status""",
    )
    db.migrate(mongo.uri)
    assert "user" not in mongo.collections()
    assert mongo.db.AppUser.count_documents({}) == db.value('SELECT count(*) FROM "user"')
    style = obj(_id="style_id", style_id="style_id", name="name")
    styles = "song_style JOIN musical_style USING (style_id) WHERE song_id = s.song_id"
    assert in_any_order(mongo.documents("song")) == in_any_order(
        db.dicts(
            "SELECT song_id AS _id, song_id, title, duration::int AS length, artist, plays_count, "
            f"{array(style, styles, 'style_id')} AS styles FROM song s"
        )
    )
    assert in_any_order(mongo.documents("listening")) == in_any_order(
        db.dicts(
            "SELECT user_id || '|' || song_id AS _id, user_id, song_id, plays_count FROM listening"
        )
    )
