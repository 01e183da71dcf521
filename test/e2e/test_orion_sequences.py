"""Random sequences of operations, checked against the source and against the model's own rules.

Each step is drawn from the model as the steps before it left it. Many are refused, which must be
for a stated reason. Set ORION_SEEDS, as in 100:200, to try other sequences.

Every method called write_... writes one kind of operation. One that loses nothing belongs to
Author, and any other to CarelessAuthor.
"""

import os
import random
import re
from collections import defaultdict
from itertools import count

import psycopg
import pytest

import orion_shop

shop, shop_database = orion_shop.shop, orion_shop.shop_database

STEPS = 14
SEEDS = range(*map(int, os.environ.get("ORION_SEEDS", "6").split(":")))

# Dangling links, cycles, clashes, and operands of the wrong kind.
REFUSALS = {
    "2BP01",
    "42P19",
    "42701",
    "42804",
    "42809",
    "42830",
    "42846",
    "42P17",
    "21000",
    "22P02",
    "0A000",
}

# Rows that belong together, each named by a value that is its alone.
TIES = """
    SELECT bio, customer_id::text FROM profile
    UNION ALL SELECT line, customer_id::text FROM address
    UNION ALL SELECT seq::text, slot::text FROM note
    UNION ALL SELECT id::text, boss_id::text FROM courier
    UNION ALL SELECT id::text, customer_id::text FROM purchase
    UNION ALL SELECT id::text, courier_id::text FROM purchase
    UNION ALL SELECT sku, brand_id::text FROM product
    UNION ALL SELECT sku, tag_id::text FROM product_tag
    UNION ALL SELECT quantity::text, sku FROM item
    UNION ALL SELECT id::text, door::text FROM shelf
"""

# (table, columns) on each side: joins that mean something, with the second side unique.
JOINS = [
    (("purchase", ["customer_id"]), ("customer", ["id"])),
    (("purchase", ["courier_id"]), ("courier", ["id"])),
    (("profile", ["customer_id"]), ("customer", ["id"])),
    (("address", ["customer_id"]), ("customer", ["id"])),
    (("visit", ["customer_id"]), ("customer", ["id"])),
    (("event", ["who"]), ("customer", ["name"])),
    (("product", ["brand_id"]), ("brand", ["id"])),
    (("item", ["purchase_id"]), ("purchase", ["id"])),
    (("item", ["sku"]), ("product", ["sku"])),
    (("stock", ["code"]), ("product", ["sku"])),
    (("shelf", ["region", "door"]), ("depot", ["region", "door"])),
    (("event", ["region", "door"]), ("depot", ["region", "door"])),
]

# Comparisons that some of a table's rows meet.
CONSTANTS = defaultdict(
    list,
    customer=["customer.city = 'oslo'"],
    courier=["courier.name = 'eve'"],
    purchase=["purchase.total = 10.4"],
    product=["'lamp' = product.title"],
    depot=["depot.door = 801"],
    event=["event.what = 'came'"],
)

# A column that only joins may have no field, but it has its row.
UNTRACED_COLUMNS = """
    SELECT table_name, column_name FROM information_schema.columns c
    WHERE table_schema = 'public' AND NOT EXISTS (
        SELECT FROM uschema.lineage
        WHERE (source_table, source_column) = (table_name, column_name)
          AND (path IS NOT NULL OR (table_name, column_name) IN (
              SELECT table_name, column_name FROM information_schema.key_column_usage)))
"""

# What the model points at but no longer holds, and roots without exactly one key.
LOOSE_ENDS = """
    WITH types AS (SELECT t.* FROM uschema.pivot_schemas s
                   JOIN uschema.schema_types t ON t.plan_id = s.plan_id AND t.id = ANY (s.types))
    SELECT name FROM uschema.schema_types WHERE id NOT IN (SELECT id FROM types)
    UNION ALL
    SELECT name FROM uschema.features f
    WHERE NOT EXISTS (SELECT FROM types t WHERE t.id = f.owner AND f.id = ANY (t.features))
    UNION ALL
    SELECT name FROM types t
    WHERE root AND 1 <> (SELECT count(*) FROM uschema.features WHERE owner = t.id AND kind = 'key')
    UNION ALL
    SELECT name FROM uschema.features GROUP BY owner, name HAVING count(*) > 1
"""

FEATURES = """
    SELECT t.name AS owner, f.name, f.kind, f.stored, f.many, target.name AS target
    FROM uschema.pivot_schemas s
    JOIN uschema.schema_types t ON t.plan_id = s.plan_id AND t.id = ANY (s.types)
    JOIN uschema.features f ON f.plan_id = t.plan_id AND f.id = ANY (t.features)
    LEFT JOIN uschema.schema_types target ON target.plan_id = f.plan_id AND target.id = f.target
    WHERE f.kind <> 'key' AND (f.stored OR f.kind = 'reference')
    ORDER BY 1, 2
"""

INTEGERS = """
    SELECT t.name || '::' || f.name FROM uschema.features f
    JOIN uschema.schema_types t ON (t.plan_id, t.id) = (f.plan_id, f.owner)
    JOIN uschema.recipes r ON (r.plan_id, r.id) = (f.plan_id, f.recipe)
    JOIN uschema.data_types d ON (d.plan_id, d.id) = (r.plan_id, r.data_type)
    WHERE f.kind = 'attribute' AND d.kind IN ('integer', 'bigint') ORDER BY 1
"""


class Author:
    """Writes one operation at a time; None where the model has nothing for it to work on."""

    def __init__(self, db, seed):
        self.db = db
        self.random = random.Random(seed)
        self.numbers = count()
        self.features = []

    def operation(self):
        self.features = self.db.dicts(FEATURES)
        writers = [getattr(self, name) for name in sorted(dir(self)) if name.startswith("write_")]
        return self.random.choice(writers)()

    def name(self):
        return f"n{next(self.numbers)}"

    def pick(self, *kinds, **wanted):
        fitting = [
            feature
            for feature in self.features
            if (not kinds or feature["kind"] in kinds) and feature.items() >= wanted.items()
        ]
        return self.random.choice(fitting) if fitting else None

    def select(self, *kinds, **wanted):
        """Half of the time by a dotted name, where an aggregate leads to the feature."""
        feature = self.pick(*kinds, **wanted) or {"owner": "tag", "name": "missing"}
        aggregate = self.pick("aggregate", target=feature["owner"])
        if aggregate and self.random.random() < 0.5:
            return f"{aggregate['owner']}::{aggregate['name']}.{feature['name']}"
        return f"{feature['owner']}::{feature['name']}"

    def join(self):
        (child, columns), (parent, keys) = self.random.choice(JOINS)
        pairs = [f"{child}.{column} = {parent}.{key}" for column, key in zip(columns, keys)]
        return child, parent, " AND ".join(pairs)

    def join_with_constant(self):
        child, parent, condition = self.join()
        return (
            child,
            parent,
            f"{condition} AND {self.random.choice(CONSTANTS[child] + CONSTANTS[parent])}",
        )

    def pattern(self, *kinds, **wanted):
        """A selector with a star in place of a part of the feature's name."""
        return re.sub(self.random.choice([r"\w$", r"\w+$"]), "*", self.select(*kinds, **wanted))

    def array_and_field(self):
        array = self.pick("aggregate", many=True)
        field = array and self.pick(owner=array["target"], stored=True)
        return field and (array["owner"], array["name"], field["name"])

    def write_rename(self):
        return f"RENAME {self.select()} TO {self.name()}"

    def write_nest(self):
        return f"NEST {self.select(stored=True)} TO {self.random.choice(['part', self.name()])}"

    def write_unnest(self):
        aggregate = self.pick("aggregate", many=False)
        inner = aggregate and self.pick(owner=aggregate["target"], stored=True)
        suffix = self.random.choice([f".{inner['name']}", ""]) if inner else ""
        return aggregate and f"UNNEST {aggregate['owner']}::{aggregate['name']}{suffix}"

    def write_flip(self):
        return f"FLIP REF {self.select('reference')}"

    def write_morph_ref(self):
        options = self.random.choice(["", "(rmId) "])
        return f"MORPH REF {self.select('reference')} {options}TO {self.name()}"

    def write_morph_aggr(self):
        return f"MORPH AGGR {self.select('aggregate')} TO {self.name()}"

    def write_mult(self):
        word, kind = self.random.choice([("REF", "reference"), ("AGGR", "aggregate")])
        return f"MULT {word} {self.select(kind)} TO *"

    def write_cast(self):
        return f"CAST ATTR {self.select('attribute')} TO String"

    def write_object_id(self):
        integers = self.db.column(INTEGERS)
        keys = [name for name in integers if name.endswith("id")] or integers
        return keys and f"CAST ATTR {self.random.choice(keys)} TO ObjectId"

    def write_zone(self):
        time = f"{self.pick()['owner']}::{self.name()}"
        zoned = self.random.choice([time, "*::*"])
        return f"COMPUTE {time} AS `timestamp '2024-03-31 02:30'` ZONE {zoned} TO 'Europe/Berlin'"

    def write_key(self):
        # Columns that are never NULL, and each as good as the key.
        table, old, new = self.random.choice(
            [("customer", "id", "name"), ("tag", "id", "label"), ("brand", "id", "name")]
        )
        demote = self.random.choice(["", f"DEMOTE ATTR {table}::{old}"])
        return f"PROMOTE ATTR {table}::{new} {demote}"

    def write_extract(self):
        feature = self.pick()
        return f"EXTRACT ENTITY {feature['owner']} INTO {self.name()}({feature['name']})"

    def write_split(self):
        owner = self.pick()["owner"]
        names = [f["name"] for f in self.features if f["owner"] == owner and f["stored"]]
        self.random.shuffle(names)
        first, second = ", ".join(names[1:] or names), ", ".join(names[:1])
        return names and f"SPLIT ENTITY {owner} INTO {owner}({first}), {self.name()}({second})"

    def write_merge(self):
        child, parent, condition = self.join()
        first, second = self.random.sample([child, parent], 2)
        # Of two features with one name, only the first would be kept.
        names = [
            {f["name"] for f in self.features if f["owner"] == side} for side in (child, parent)
        ]
        clashes = sorted(
            name for name in names[0] & names[1] if f"{child}.{name} " not in condition
        )
        renames = "".join(f"RENAME {child}::{name} TO {self.name()} " for name in clashes)
        return f"{renames}MERGE ENTITY {first}, {second} INTO {self.name()} WHERE {condition}"

    def write_copy(self):
        child, parent, condition = self.join()
        feature = self.pick(owner=parent)
        return feature and (
            f"COPY {parent}::{feature['name']} TO {child}::{self.name()} WHERE {condition}"
        )

    def write_add_ref(self):
        child, parent, condition = self.join()
        owner, target, bounds = self.random.choice([(child, parent, "?"), (parent, child, "*")])
        return f"ADD REF {owner}::{self.name()}{bounds} TO {target} WHERE {condition}"

    def write_constant_join(self):
        child, parent, condition = self.join_with_constant()
        feature = self.pick(owner=parent)
        return feature and self.random.choice(
            [
                f"ADD REF {child}::{self.name()}? TO {parent} WHERE {condition}",
                f"ADD REF {parent}::{self.name()}* TO {child} WHERE {condition}",
                f"COPY {parent}::{feature['name']} TO {child}::{self.name()} WHERE {condition}",
            ]
        )

    def write_pattern(self):
        return self.random.choice(
            [
                f"NEST {self.pattern(stored=True)} TO {self.name()}",
                f"CAST ATTR {self.pattern('attribute')} TO String",
                f"FLIP REF {self.pattern('reference', stored=True)}",
                "CAST ATTR *::*_id TO String",
            ]
        )

    def write_array_of_values(self):
        """In a copy, as the other fields are dropped."""
        if not (found := self.array_and_field()):
            return None
        (owner, array, field), copy = found, self.name()
        return f"EXTRACT ENTITY {owner} INTO {copy}({array}) UNNEST {copy}::{array}.{field}"

    def write_add(self):
        owner = self.pick()["owner"]
        return self.random.choice(
            [
                f"ADD ATTR {owner}::{self.name()}: Integer(7)",
                f"ADD ATTR {owner}::{self.name()}: Identifier",
                f"ADD AGGR {owner}::{self.name()}: {{ x: Boolean }}&",
                f"UNION ENTITY {owner}",
            ]
        )

    def column(self, entity):
        query = "SELECT DISTINCT source_column FROM uschema.lineage WHERE entity = %s ORDER BY 1"
        return self.random.choice([*filter(None, self.db.column(query, entity)), "NULL::int"])

    def link(self):
        return self.pick("reference", "aggregate", many=True) or self.pick()

    def write_compute(self):
        owner, link = self.pick()["owner"], self.link()
        count = f"count({self.column(link['target'])})"
        return self.random.choice(
            [
                f"COMPUTE {owner}::{self.name()} AS `{self.column(owner)} IS NULL`",
                f"COMPUTE {link['owner']}::{self.name()} AS `{count}` OVER {link['name']}",
            ]
        )

    def write_sort(self):
        link = self.link()
        key = self.pick("attribute", owner=link["target"]) or {"name": "_id"}
        return f"SORT {link['owner']}::{link['name']} BY {key['name']} DESC"

    def write_filter_of_nothing(self):
        return f"FILTER {self.pick()['owner']} WHERE `true` {self.random.choice(['', 'CASCADE'])}"

    def write_delete_array(self):
        """The one deletion that loses nothing: the children get their column back."""
        array = self.random.choice(["customer::purchases", "brand::products", "courier::couriers"])
        return f"DELETE {array}"


class CarelessAuthor(Author):
    """Also writes the operations that leave data out, or that the rows may not bear."""

    def write_delete(self):
        return f"DELETE {self.select()}"

    def write_delete_everywhere(self):
        return f"DELETE *::{self.pick()['name']}"

    def write_delete_entity(self):
        return f"DELETE ENTITY {self.pick()['owner']}"

    def write_morph_away(self):
        return f"MORPH REF {self.select('reference')} (rmEntity) TO {self.name()}"

    def write_move(self):
        return (self.write_copy() or "").replace("COPY", "MOVE")

    def write_any_key(self):
        return f"{self.random.choice(['PROMOTE', 'DEMOTE'])} ATTR {self.select()}"

    def write_any_cast(self):
        return f"CAST REF {self.select()} TO {self.random.choice(['String', 'Long'])}"

    def write_any_conversion(self):
        kind = self.random.choice(["ObjectId", "UUID", "Binary", "GeoJSON", "Vector"])
        return f"CAST ATTR {self.random.choice([self.select(), '*::*id'])} TO {kind}"

    def write_any_mult(self):
        word, kind = self.random.choice([("REF", "reference"), ("AGGR", "aggregate")])
        return f"MULT {word} {self.select(kind)} TO {self.random.choice('?&+')}"

    def write_any_filter(self):
        owner = self.pick()["owner"]
        condition = f"{self.column(owner)}::text !~ '[a2]'"
        return f"FILTER {owner} WHERE `{condition}` {self.random.choice(['', 'CASCADE'])}"

    def write_limit(self):
        return f"{self.write_sort()} LIMIT 1"

    def write_mask(self):
        feature = self.pick()
        value = f"md5({self.column(feature['owner'])}::text)"
        return f"COMPUTE {feature['owner']}::{feature['name']} AS `{value}`"

    def write_unnest_array(self):
        found = self.array_and_field()
        return found and "UNNEST {}::{}.{}".format(*found)

    def write_any_pattern(self):
        verb = self.random.choice(["DELETE", "DEMOTE ATTR", "UNNEST"])
        return f"{verb} {self.pattern(stored=True)}"

    def write_constant_merge(self):
        child, parent, condition = self.join_with_constant()
        return f"MERGE ENTITY {child}, {parent} INTO {self.name()} WHERE {condition}"

    def write_index(self):
        return f"{self.random.choice(['ADD', 'DELETE'])} INDEX {self.select(stored=True)}"

    def write_any_merge(self):
        first, second = self.pick("attribute"), self.pick("attribute")
        return (
            f"MERGE ENTITY {first['owner']}, {second['owner']} INTO {self.name()} "
            f"WHERE {first['name']} = {second['name']}"
        )


def atoms(value):
    """The texts of the values in a document, with composite ids split and ObjectIds as numbers."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return set().union(*map(atoms, value))
    parts = [] if value is None else re.split(r"\\*\|", str(value))
    return {re.sub("^00000001([0-9a-f]{16})$", lambda id: str(int(id[1], 16)), p) for p in parts}


def source_values(db):
    tables = db.column("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return {
        value
        for table in tables
        for value in db.column(f"SELECT value FROM {table} t, json_each_text(to_json(t))")
        if value is not None
    }


def adapt_at_random(shop, author, steps):
    applied = []
    while len(applied) < steps:
        if not (operation := author.operation()):
            continue
        try:
            shop.adapt(operation)
            applied.append(operation)
            print(operation)
            assert shop.db.column(LOOSE_ENDS) == []
        except psycopg.DatabaseError as error:
            # A join's tables and columns may have other names by now.
            assert error.sqlstate in REFUSALS | {"42702", "42703", "42704"}, operation
    return applied


def lost_ties(db, documents):
    """A row is named by its value, or by the _id of a document that holds that value.

    The _id of a junction's document can consist of two such names.
    """
    groups = [
        (atoms(document["_id"]), atoms(document))
        for collection in documents.values()
        for document in collection
    ]

    def names(value):
        return {value}.union(*(identity for identity, values in groups if value in values))

    return [
        (first, second)
        for first, second in db.rows(TIES)
        if second is not None
        and not any(
            (first in values and values & names(second))
            or (second in values and values & names(first))
            or (len(identity) == 2 and identity & names(first) and identity & names(second))
            for identity, values in groups
        )
    ]


def readable_documents(shop, applied, options):
    """Undoes steps until no single reference leads to rows that a MERGE has repeated."""
    while True:
        try:
            return shop.all_documents()
        except psycopg.errors.CardinalityViolation:
            assert "MERGE" in " ".join(applied)
            applied.pop()
            shop.plan(**options).adapt("\n".join(applied))


def options_for(seed):
    return {"one_to_many": ["parent", "child"][seed % 2]}


@pytest.mark.parametrize("seed", SEEDS)
def test_careless_sequences_leave_a_plan_that_runs(shop, mongo, seed):
    adapt_at_random(shop.plan(**options_for(seed)), CarelessAuthor(shop.db, seed), 2 * STEPS)
    for form in ["athena", "mermaid", "mongosh", "summary", "typescript"]:
        assert shop.db.value("SELECT uschema_show('public', %s)", form)
    shop.db.execute("SELECT uschema_check('public')")
    try:
        shop.db.migrate(mongo.uri, on_error="skip", workers=1)
    except psycopg.errors.UniqueViolation as error:
        assert "_id" in str(error)
        assert re.search("MOTE|CAST|md5", shop.db.value("SELECT uschema_show('public', 'orion')"))
    else:
        shop.check_validators(mongo)


@pytest.mark.parametrize("seed", SEEDS)
def test_careful_sequences_lose_nothing(shop, mongo, seed):
    options = options_for(seed)
    applied = adapt_at_random(shop.plan(**options), Author(shop.db, seed), STEPS)
    documents = readable_documents(shop, applied, options)
    assert source_values(shop.db) - atoms(documents) == set()
    assert lost_ties(shop.db, documents) == []
    shop.check_migration(mongo)
    assert shop.db.rows(UNTRACED_COLUMNS) == []

    # Step by step through the stored plan, or all at once in memory: the result is the same.
    script = shop.db.value("SELECT uschema_show('public', 'orion')")
    shop.plan(**options).adapt(script)
    assert shop.all_documents() == documents


# What each filter leaves out, read off the rows of orion_shop.
FILTERED = {
    "customer WHERE `name <> 'bob'`": "102 bob rome 153 east 173 knock 303 603",
    "product WHERE `width IS DISTINCT FROM 451`": "lamp 451 601 603",
    "courier WHERE `boss_id IS NOT NULL`": "201 dan 202 eve 203 fay 301 10.40 303 601 602 603",
}


@pytest.mark.parametrize("seed", SEEDS)
def test_careful_sequences_keep_out_just_the_filtered_rows(shop, mongo, seed):
    options = options_for(seed)
    condition, left_out = list(FILTERED.items())[seed % len(FILTERED)]
    shop.plan(**options).adapt(first := f"FILTER {condition} CASCADE")
    applied = [first, *adapt_at_random(shop, Author(shop.db, seed), STEPS)]
    documents = readable_documents(shop, applied, options)
    assert source_values(shop.db) - atoms(documents) == set(left_out.split())
    shop.check_migration(mongo)
