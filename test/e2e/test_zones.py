"""ZONE, and what uschema_check says of timestamps without a zone."""

from datetime import UTC, datetime

from casting import adapt, assert_rejected, findings, migrate, plan, preview, refusal
from importing import bring_back

# Berlin's clocks went from 02:00 to 03:00 on 31 March 2024, and from 03:00 to 02:00 on 27 October.
BERLIN = {
    "2024-07-01 12:00": "2024-07-01 10:00",
    "2024-01-01 12:00:00.5": "2024-01-01 11:00:00.5",
    "2024-03-31 01:59:59": "2024-03-31 00:59:59",
    "2024-03-31 02:00": "2024-03-31 01:00",
    "2024-03-31 02:59:59": "2024-03-31 01:59:59",
    "2024-03-31 03:00": "2024-03-31 01:00",
    "2024-10-27 01:59:59": "2024-10-26 23:59:59",
    "2024-10-27 02:00": "2024-10-27 01:00",
    "2024-10-27 03:00": "2024-10-27 02:00",
    "infinity": "9999-12-31 23:59:59.999",
}


def utc(text):
    return datetime.fromisoformat(text)


def naive(value):
    return value.replace(tzinfo=None)


def test_local_times_become_instants(db, mongo):
    db.execute("""
        CREATE DOMAIN moment AS timestamp(3);
        CREATE TABLE log (id int PRIMARY KEY, at moment UNIQUE, laps timestamp[], day date,
                          exact timestamptz, sent timestamp(0) UNIQUE, gone timestamp);
        CREATE UNIQUE INDEX live ON log (day) WHERE gone IS NULL
    """)
    for number, local in enumerate(BERLIN):
        db.execute("INSERT INTO log VALUES (%s, %s)", number, local)
    db.execute("""
        UPDATE log SET laps = '{{2024-07-01 12:00, NULL}, {2024-10-27 02:30, 2024-01-01 00:00}}',
                       day = '2024-07-01', exact = '2024-07-01 12:00Z', sent = '2024-07-01 12:00'
        WHERE id = 0;
        INSERT INTO log VALUES (99, '4714-11-24 00:00 BC')
    """)
    script = 'ZONE log::sent TO "Etc/GMT-3"  ZONE *::* TO "europe/berlin"'

    assert "timestamptz(3) from Europe/Berlin" in plan(db, script)
    assert [message for message in findings(db, "warning") if "clocks" in message] == [
        "2 values of log.at had a time that the clocks of Europe/Berlin skipped (a gap)",
        "1 value of log.at had a time that the clocks of Europe/Berlin showed twice (an overlap)",
        "1 value of log.laps had a time that the clocks of Europe/Berlin showed twice (an overlap)",
    ]

    migrate(db, mongo, on_error="skip")

    logs = mongo.documents("log")
    assert [naive(log["at"]) for log in logs] == [utc(text) for text in BERLIN.values()]
    assert [[lap and naive(lap) for lap in laps] for laps in logs[0]["laps"]] == [
        [utc("2024-07-01 10:00"), None],
        [utc("2024-10-27 01:30"), utc("2023-12-31 23:00")],
    ]
    assert [logs[0][field].hour for field in ("day", "exact", "sent")] == [0, 12, 9]
    assert_rejected(db, "log", {99: "out of range"})
    indexes = mongo.db.log.index_information()
    assert {"log_sent_key", "live"} <= {key for key in indexes if "unique" in indexes[key]}
    assert "unique" not in indexes["log_at_key"]

    bring_back(db, mongo.uri, "back")
    assert db.value("SELECT at FROM back.log WHERE id = 0") == datetime(2024, 7, 1, 10, tzinfo=UTC)

    db.execute("DELETE FROM log WHERE id = 99")
    plan(db, f'{script}  ZONE log::laps TO "Asia/Tokyo"', timestamps="string")
    logs = preview(db, "log")
    assert [logs[0]["at"], logs[0]["laps"][0][0], logs[-1]["at"]] == [
        "2024-07-01T10:00:00.000000Z",
        "2024-07-01T03:00:00.000000Z",
        "infinity",
    ]

    for name in ("Mars/Olympus", "UTC+3", "Foo3", "+03:00", "3", "CET", "CEST", "EST", "Europe"):
        error = refusal(db, f'ZONE log::at TO "{name}"')
        assert (error.sqlstate, name in error.message_primary) == ("22023", True)
    for column in ("day", "exact"):
        assert refusal(db, f'ZONE log::{column} TO "UTC"').sqlstate == "42846"


def test_keys_references_and_joins(db):
    db.execute("""
        CREATE TABLE slot (at timestamp PRIMARY KEY, name text);
        CREATE TABLE booking (id int PRIMARY KEY, slot timestamp(0) REFERENCES slot);
        CREATE TABLE wish (id int PRIMARY KEY, first timestamp, others timestamp[],
                           instant timestamptz);
        INSERT INTO slot VALUES ('2024-07-01 12:00', 'noon'), ('2024-07-01 10:00', 'early');
        INSERT INTO booking VALUES (1, '2024-07-01 12:00');
        INSERT INTO wish VALUES (1, '2024-07-01 12:00', '{2024-07-01 12:00}', '2024-07-01 10:00Z')
    """)
    joins = """COPY slot::name TO wish::a WHERE at = first
               COPY slot::name TO wish::b WHERE at = others
               COPY slot::name TO wish::c WHERE at = instant"""
    for selector in ("slot::at", "*::*"):
        plan(db, f'ZONE {selector} TO "Europe/Berlin" {joins}', one_to_many="child")
        [noon] = [slot for slot in preview(db, "slot") if slot["name"] == "noon"]
        [booking], [wish] = preview(db, "booking"), preview(db, "wish")
        assert noon["_id"] == "2024-07-01 10:00:00+00"
        assert naive(booking["slot"]) == naive(noon["at"]) == utc("2024-07-01 10:00")
        assert [wish[field] for field in "abc"] == ["noon"] * 3
    assert any('new key of "slot" unique' in notice.message for notice in db.notices)


def test_zones_and_casts_in_either_order(db):
    db.execute(f"""
        ALTER DATABASE {db.name} SET timezone = 'Europe/Berlin';
        CREATE TABLE slot (at timestamp(3) PRIMARY KEY, laps timestamp[]);
        CREATE TABLE booking (id int PRIMARY KEY, at timestamp REFERENCES slot);
        INSERT INTO slot VALUES ('2024-07-01 00:30', '{{2024-07-01 00:30}}');
        INSERT INTO booking VALUES (1, '2024-07-01 00:30')
    """)
    named, every = 'ZONE slot::at, laps TO "Europe/Berlin"', 'ZONE *::* TO "Europe/Berlin"'
    instant, day = "CAST ATTR slot::at, laps TO Timestamp", "CAST ATTR slot::at, laps TO Date"
    for script, expected in {
        (instant,): "2024-07-01 00:30",
        (instant, named): "2024-06-30 22:30",
        (instant, every): "2024-06-30 22:30",
        (named, instant, 'ZONE *::* TO "UTC"'): "2024-06-30 22:30",
        ('ZONE *::* TO "Asia/Tokyo"', instant, named): "2024-06-30 22:30",
        (named, day): "2024-07-01",
        (instant, every, instant, day): "2024-07-01",
    }.items():
        plan(db, " ".join(script), one_to_many="child")
        [slot], [booking] = preview(db, "slot"), preview(db, "booking")
        stored = {naive(value) for value in (slot["at"], slot["laps"][0], booking["at"])}
        assert stored == {utc(expected)}, script
        warned = any("as if in UTC" in message for message in findings(db, "warning"))
        assert warned == (script == (instant,)), script


def test_check_warns_where_the_database_is_not_in_utc(db):
    def zone_warnings(scan=True):
        found = findings(db, "warning", scan).items()
        return [(message, hint) for message, hint in found if "time zone" in message]

    db.execute("CREATE TABLE t (id int PRIMARY KEY, a timestamp, b timestamp[], c timestamptz)")
    plan(db)
    db.execute("SET timezone = 'Asia/Tokyo'")
    assert zone_warnings() == []

    db.execute(f"ALTER DATABASE {db.name} SET timezone = 'UTC+3'")
    assert '"Area/City"' in zone_warnings()[0][1]

    db.execute(f"ALTER DATABASE {db.name} SET timezone = 'Europe/Berlin'")
    [(message, hint)] = zone_warnings(scan=False)
    assert "t.a and 1 more column" in message
    assert 'ZONE *::* TO "Europe/Berlin"' in hint

    db.execute(f"ALTER DATABASE {db.name} RESET timezone")
    db.execute(f"ALTER ROLE postgres IN DATABASE {db.name} SET timezone = 'America/Lima'")
    db.reconnect()
    adapt(db, 'ZONE t::a TO "UTC"')
    [(message, _)] = zone_warnings()
    assert "t.b are" in message
    assert "America/Lima" in message

    adapt(db, 'ZONE *::* TO "America/Lima"')
    assert zone_warnings() == []
