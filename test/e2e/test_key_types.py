"""Keys of every kind, cut into ranges for several workers, with orphans under each link."""

import pytest

PARENTS = 7600  # with their children, enough for three ranges
WITH_CHILDREN = range(40, PARENTS, 40)

TYPES = """
    CREATE EXTENSION citext;
    CREATE TYPE size AS ENUM ('small', 'large');
    CREATE DOMAIN known_size AS size;
    CREATE DOMAIN code AS varchar(20);
    CREATE TYPE pair AS (a int, b text);
    CREATE DOMAIN known_pair AS pair;
    CREATE DOMAIN numbers AS int[];
"""

# Each column of the key: its type in the parent, its type in the child, and its value for i.
KEYS = {
    "citext": [("citext", "citext", "CASE i % 3 WHEN 0 THEN 'A' ELSE 'a' END || i")],
    "char from varchar": [("char(8)", "varchar(8)", "i")],
    "numeric from int": [("numeric", "int", "i")],
    "text in two collations": [('text COLLATE "C"', "text", "i || '''\\|é'")],
    "domain": [("code", "text", "i")],
    "enum": [
        ("size", "size", "CASE i % 3 WHEN 0 THEN 'small' ELSE 'large' END"),
        ("int", "int", "i"),
    ],
    "array": [("numbers", "int[]", "ARRAY[i % 7, i]")],
    "composite": [("known_pair", "known_pair", "ROW(i, NULL)::pair")],
    "int and composite": [("int", "int", "i % 9"), ("pair", "pair", "ROW(i, 'x')")],
    "int and citext": [("int", "bigint", "i % 9"), ("citext", "citext", "'K' || i")],
    "timestamp and double": [
        ("timestamptz", "timestamptz", "to_timestamp(i % 50 / 7.0)"),
        ("float8", "float8", "i / 7.0"),
    ],
    "range and bits": [
        ("int4range", "int4range", "int4range(0, i % 9)"),
        ("bit(16)", "bit(16)", "i"),
    ],
}


def family_sql(key):
    names = ", ".join(f"k{n}" for n in range(len(key)))

    def columns(side):
        return ", ".join(f"k{n} {part[side]}" for n, part in enumerate(key))

    def values(side):
        return ", ".join(f"({part[2]})::{part[side]}" for part in key)

    # The parents at both ends are missing, and one in the middle.
    children = f"generate_series(0, {PARENTS}, 40) i"
    return f"""
        CREATE TABLE parent ({columns(0)}, i int, PRIMARY KEY ({names}));
        CREATE TABLE part ({columns(1)}, n int, PRIMARY KEY ({names}, n));
        CREATE TABLE piece ({columns(1)}, n int, m int, PRIMARY KEY ({names}, n, m));
        CREATE TABLE member (id int PRIMARY KEY, {columns(1)});
        ALTER TABLE part ADD FOREIGN KEY ({names}) REFERENCES parent;
        ALTER TABLE piece ADD FOREIGN KEY ({names}, n) REFERENCES part;
        ALTER TABLE member ADD FOREIGN KEY ({names}) REFERENCES parent;
        SET session_replication_role = replica;
        INSERT INTO parent
            SELECT {values(0)}, i FROM generate_series(1, {PARENTS - 1}) i WHERE i <> 4000;
        INSERT INTO part SELECT {values(1)}, i FROM {children};
        INSERT INTO piece SELECT {values(1)}, i, -i FROM {children};
        INSERT INTO member SELECT i, {values(1)} FROM {children};
        RESET session_replication_role"""


@pytest.mark.parametrize("key", KEYS)
def test_children_find_their_parents_in_every_range(db, mongo, key):
    db.execute(TYPES + family_sql(KEYS[key]))

    db.migrate(mongo.uri, workers=3, on_error="skip", indexes=False, validators=False)

    filled = mongo.db.parent.find({"$or": [{"parts": {"$ne": []}}, {"members": {"$ne": []}}]})
    assert {parent["i"]: (parent["parts"], parent["members"]) for parent in filled} == {
        i: ([{"n": i, "pieces": [{"m": -i}]}], [i]) for i in WITH_CHILDREN if i != 4000
    }
    assert mongo.db.parent.count_documents({}) == PARENTS - 2
    orphans = dict(db.rows("SELECT source_table, count(*) FROM uschema.rejects GROUP BY 1"))
    # A member keeps a key of several columns, so it loses nothing with its parent.
    assert orphans == {"part": 3, "piece": 3} | ({"member": 3} if len(KEYS[key]) == 1 else {})


def test_a_key_of_a_domain_over_an_enum_is_cut_into_ranges(db, mongo):
    """PostgreSQL allows no foreign key to it, so the children refer to another column."""
    db.execute(f"""{TYPES}
        CREATE TABLE parent (k known_size, i int UNIQUE, PRIMARY KEY (k, i));
        CREATE TABLE member (id int PRIMARY KEY, i int REFERENCES parent (i));
        INSERT INTO parent SELECT (enum_range(NULL::size))[1 + i % 2], i
            FROM generate_series(1, {PARENTS}) i;
        INSERT INTO member SELECT i, i FROM parent""")

    db.migrate(mongo.uri, workers=3, indexes=False, validators=False)

    assert {parent["i"]: parent["members"] for parent in mongo.db.parent.find()} == {
        i: [i] for i in range(1, PARENTS + 1)
    }
