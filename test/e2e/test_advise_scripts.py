"""uschema_advise after scripts that say nothing about shape, and its names, orders and indexes."""

import json

from advice import collections, follow_advice, indexes, migrated, operations, plan

KEY = "id int PRIMARY KEY"
CASCADES = "ON DELETE CASCADE"

DESK = f"""
    CREATE TABLE shops ({KEY});
    CREATE TABLE users ({KEY}, shop_id int NOT NULL REFERENCES shops);
    CREATE TABLE profiles ({KEY}, user_id int NOT NULL UNIQUE REFERENCES users {CASCADES},
                           bio text);
    CREATE TABLE teams ({KEY});
    CREATE TABLE teams_users (team_id int NOT NULL REFERENCES teams,
                              user_id int NOT NULL REFERENCES users, UNIQUE (team_id, user_id));
    CREATE TABLE audit_logs ({KEY}, user_id int);
    CREATE TABLE notes ({KEY}, item_id int, item_type text);
    CREATE TABLE carts ({KEY}, shop_id int NOT NULL REFERENCES shops);
    CREATE TABLE cart_lines ({KEY}, cart_id int NOT NULL REFERENCES carts {CASCADES}, qty int,
                             packed timestamp);
    CREATE TABLE cart_images ({KEY}, cart_id int NOT NULL REFERENCES carts {CASCADES},
                              url text UNIQUE);
    INSERT INTO shops VALUES (1), (2);
    INSERT INTO users VALUES (1, 1), (2, 2), (3, 1);
    INSERT INTO profiles VALUES (7, 1, 'a'), (8, 2, 'b');
    INSERT INTO teams VALUES (4);
    INSERT INTO teams_users VALUES (4, 1), (4, 2);
    INSERT INTO audit_logs VALUES (1, 1), (2, 3), (3, NULL);
    INSERT INTO notes VALUES (1, 1, 'User'), (2, 1, 'Cart');
    INSERT INTO carts VALUES (1, 1), (2, 2);
    INSERT INTO cart_lines VALUES (1, 1, 9, '2024-07-01'), (2, 1, 3, NULL), (3, 2, 1, NULL);
    INSERT INTO cart_images VALUES (1, 1, 'a');
"""
COLLECTIONS = {"shops", "users", "teams", "audit_logs", "notes", "carts", "cart_images"}

NEUTRAL = [
    "FILTER shops WHERE `id = 1` CASCADE",
    "FILTER carts WHERE `id = 1`  FILTER users WHERE `id <> 2`",
    "FILTER cart_lines WHERE `qty > 1`  FILTER teams WHERE `false`",
    "SORT carts::cart_lines BY qty",
    "RENAME carts::cart_lines TO contents  RENAME profiles::bio TO about",
    "COMPUTE users::_id AS `id + 100`  COMPUTE carts::_id AS `'c' || id`",
    "COMPUTE cart_images::url AS `md5(url)`  COMPUTE carts::n AS `count(*)` OVER cart_lines",
    "CAST ATTR users::id TO ObjectId  CAST ATTR carts::id TO ObjectId",
    "CAST ATTR users::id TO String",
    'ZONE cart_lines::packed TO "Asia/Tokyo"  ADD INDEX cart_lines::qty',
    "NEST cart_lines::qty TO amount  DELETE cart_lines::packed",
]


def adapt(db, script):
    db.execute("SELECT uschema_adapt('public', %s)", script)


def previews(db):
    query = "SELECT d::text FROM uschema_preview('public', %s, 100) d"
    return {name: [json.loads(d) for d in db.column(query, name)] for name in collections(db)}


def test_the_design_is_the_same_before_and_after_a_script(db):
    db.execute(DESK)
    plan(db)
    advice = db.value("SELECT uschema_advise('public')")
    for script in NEUTRAL:
        db.execute("SELECT uschema_drop('public'); SELECT uschema_plan('public')")
        adapt(db, advice + script)
        advice_first = previews(db)
        db.execute("SELECT uschema_drop('public'); SELECT uschema_plan('public')")
        adapt(db, script)
        later = follow_advice(db)
        assert collections(db) == COLLECTIONS, script
        assert previews(db) == advice_first, script
        assert "your script" not in later, script
        assert ("THIS LOSES DATA" in later) == script.startswith("FILTER carts"), script


def test_references_to_a_masked_key_store_the_mask(db, mongo):
    db.execute(DESK)
    plan(db)
    adapt(db, "COMPUTE users::id AS `id + 100`  SORT carts::cart_lines BY qty")
    follow_advice(db)
    documents = migrated(db, mongo)
    assert [log["user_id"] for log in documents["audit_logs"]] == [101, 103, None]
    assert [note["item_user"] for note in documents["notes"]] == [101, None]
    assert documents["users"][0] == {
        "_id": 101,
        "shop_id": 1,
        "teams": [4],
        "profile": {"_id": 7, "bio": "a"},
    }
    assert [line["qty"] for line in documents["carts"][0]["cart_lines"]] == [3, 9]


def test_a_reference_does_not_undo_a_mask(db):
    db.execute(DESK)
    plan(db)
    adapt(db, "COMPUTE audit_logs::user_id AS `0`  COMPUTE notes::item_id AS `0`")
    assert follow_advice(db).count("stays a plain field, as your script computes it") == 2
    documents = previews(db)
    assert documents["audit_logs"][0] == {"_id": 1, "user_id": 0}
    assert documents["notes"][0] == {"_id": 1, "item_id": 0, "item_type": "User"}


def test_names_orders_and_indexes(db, mongo):
    def part(table, columns=""):
        return f"""CREATE TABLE {table} ({KEY},
                       ticket_id int NOT NULL REFERENCES tickets {CASCADES} {columns});"""

    db.execute(f"""
        CREATE TABLE customers ({KEY});
        CREATE TABLE currencies ({KEY});
        CREATE TABLE tickets ({KEY}, customer_id int NOT NULL REFERENCES customers,
                              currency_id int NOT NULL REFERENCES currencies);
        CREATE TABLE ticket_dependencies (blocker_id int NOT NULL REFERENCES tickets,
                                          blocked_id int NOT NULL REFERENCES tickets);
        {part("email_addresses", "UNIQUE")} {part("ticket_settings", "UNIQUE")}
        {part('"Summaries"', "UNIQUE")} {part("steps", ', "sortOrder" int')}
        {part("ticket_logs")} {part("ticket_events")}
        CREATE INDEX ON ticket_events (ticket_id, id);
        CREATE TABLE covers (ticket_id int PRIMARY KEY REFERENCES tickets);
        CREATE TABLE ticket_options (ticket_id int REFERENCES tickets, code text, rank int,
                                     PRIMARY KEY (ticket_id, code));
        INSERT INTO customers VALUES (1); INSERT INTO currencies VALUES (1);
        INSERT INTO tickets VALUES (1, 1, 1);
        INSERT INTO steps VALUES (1, 1, 20), (2, 1, 10);
        INSERT INTO ticket_options VALUES (1, 'a', 2), (1, 'b', 1)""")
    script = follow_advice(db)
    [ticket] = migrated(db, mongo)["tickets"]
    assert set(ticket) == {
        *("_id", "customer_id", "currency_id", "ticket_dependencies", "steps", "ticket_options"),
        *("email_address", "ticket_settings", "Summary", "cover"),
    }
    assert [step["_id"] for step in ticket["steps"]] == [2, 1]
    assert [option["code"] for option in ticket["ticket_options"]] == ["b", "a"]
    assert [operation for operation in operations(script) if "INDEX" in operation] == [
        "ADD INDEX ticket_logs::ticket_id",
        "ADD INDEX tickets::customer_id",
    ]
    assert indexes(mongo, "ticket_logs") == {("ticket_id",): False}


def test_a_flip_says_when_it_cuts_a_timestamp(db):
    db.execute(f"""
        CREATE TABLE batches (at timestamptz PRIMARY KEY);
        CREATE TABLE loaves ({KEY}, batch timestamptz REFERENCES batches)""")
    advice = "SELECT uschema_advise('public')"
    assert "loaves::batch is then cut from microseconds to milliseconds" in db.value(advice)
    plan(db, timestamps="string")
    assert "FLIP REF" in db.value(advice)
    assert "milliseconds" not in db.value(advice)
