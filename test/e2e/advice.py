"""Takes the advice as a user would, and checks what holds for all advice."""

POINTER = "  SELECT uschema_advise('public');"


def operations(script):
    return [line for line in script.split("\n") if line and not line.startswith("//")]


def plan(db, **options):
    arguments = "".join(f", {name} => '{value}'" for name, value in options.items())
    return db.column(f"SELECT uschema_plan('public'{arguments})")


def follow_advice(db, **options):
    """Applies the advice, and returns its script."""
    points_to_advice = plan(db, **options)[-1] == POINTER
    script = db.value("SELECT uschema_advise('public')")
    assert operations(script) or not points_to_advice
    assert all(block.startswith("// ") for block in script.split("\n\n"))
    db.execute("SELECT uschema_adapt('public', %s)", script)
    assert db.rows("SELECT * FROM uschema_check('public') WHERE severity = 'error'") == []
    assert operations(db.value("SELECT uschema_advise('public')")) == []
    assert POINTER not in plan(db, **options)
    return script


def losses(db):
    """Apart from the keys of embedded tables, which no index can enforce."""
    rows = db.rows("SELECT object, message FROM uschema_check('public') WHERE severity = 'warning'")
    return [name for name, message in rows if "inside the array" not in message]


def preview(db, collection):
    return db.column("SELECT uschema_preview('public', %s, 1)", collection)[0]


def collections(db):
    return set(db.column("SELECT name FROM uschema.collections"))


def migrated(db, mongo):
    """Migrates and verifies the plan, and returns the documents of each collection."""
    db.migrate(mongo.uri, workers=1)
    assert db.value("SELECT sum(rejected) FROM uschema.jobs") == 0
    differences = "SELECT sum(missing + extra + different) FROM uschema_verify('public', %s)"
    assert db.value(differences, mongo.uri) == 0
    return {name: mongo.documents(name) for name in mongo.collections()}


def indexes(mongo, collection):
    """The keys of each index other than _id's, and whether it is unique."""
    return {
        tuple(field for field, _ in index["key"]): index.get("unique", False)
        for name, index in mongo.db[collection].index_information().items()
        if name != "_id_"
    }
