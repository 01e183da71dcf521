"""Infers and imports, and reads back what a schema holds, from PostgreSQL's catalog alone."""

from psycopg import sql

COLUMNS = """
SELECT c.relname, a.attname, format_type(a.atttypid, a.atttypmod), a.attnotnull,
       a.attcollation::regcollation::text, a.attidentity::text, a.attgenerated::text,
       pg_get_expr(d.adbin, d.adrelid)
FROM pg_class c
JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (c.oid, a.attnum)
WHERE c.relnamespace = current_schema::text::regnamespace AND c.relkind IN ('r', 'p')
  AND NOT c.relispartition
ORDER BY c.relname, a.attnum
"""

CONSTRAINTS = """
SELECT c.relname, k.conname, pg_get_constraintdef(k.oid)
FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid
WHERE k.connamespace = current_schema::text::regnamespace AND k.contype IN ('p', 'u', 'f', 'c')
  AND NOT c.relispartition AND k.conparentid = 0
ORDER BY 1, 2
"""

INDEXES = """
SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid, 0, true)
FROM pg_index JOIN pg_class c ON c.oid = indrelid
WHERE c.relnamespace = current_schema::text::regnamespace ORDER BY 1
"""


def infer(db, source, **arguments):
    named = "".join(f", {name} => %s" for name in arguments)
    lines = db.column(f"SELECT uschema_infer(%s, 'back'{named})", source, *arguments.values())
    return "\n".join(lines)


def load(db, source, schema="public", **arguments):
    named = "".join(f", {name} => %s" for name in arguments)
    db.execute(f"CALL uschema_import('back', %s, %s{named})", source, schema, *arguments.values())


def bring_back(db, source, schema="public", **arguments):
    tree = infer(db, source)
    load(db, source, schema, **arguments)
    return tree


def in_schema(db, schema, query):
    with db.conn.transaction():
        db.execute("SELECT set_config('search_path', quote_ident(%s) || ', public', true)", schema)
        return db.rows(query)


def tables(db, schema="public"):
    return db.column("SELECT tablename FROM pg_tables WHERE schemaname = %s ORDER BY 1", schema)


def column_types(db, table):
    """In order: {"name": "text NOT NULL"}."""
    return {
        name: kind + " NOT NULL" * not_null
        for owner, name, kind, not_null, *_ in in_schema(db, "public", COLUMNS)
        if owner == table
    }


def constraints(db, table):
    return {text for owner, _, text in in_schema(db, "public", CONSTRAINTS) if owner == table}


def row_texts(db, schema, table):
    query = sql.SQL("SELECT ROW(t.*)::text FROM {} t").format(sql.Identifier(schema, table))
    return sorted(db.column(query))


def definition(db, schema="public"):
    queries = {"columns": COLUMNS, "constraints": CONSTRAINTS, "indexes": INDEXES}
    return {part: in_schema(db, schema, query) for part, query in queries.items()}


def contents(db, schema="public"):
    return {table: row_texts(db, schema, table) for table in tables(db, schema)}


def warnings(db):
    return [notice.message for notice in db.notices if notice.severity == "WARNING"]
