"""What the tests of jobs share: a small shop, its expected documents, and ways to stall a job."""

import itertools
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from harness.server import wait_until

SHOP = """
    CREATE TABLE customer (id int PRIMARY KEY, name text NOT NULL);
    CREATE TABLE address (customer_id int REFERENCES customer, n int, street text,
                          PRIMARY KEY (customer_id, n));
    CREATE TABLE product (id int PRIMARY KEY, title text UNIQUE);
    INSERT INTO customer SELECT i, 'customer ' || i FROM generate_series(1, {customers}) i;
    INSERT INTO address SELECT id, id, 'street ' || id FROM customer;
    INSERT INTO product SELECT i, 'product ' || i FROM generate_series(1, 10) i;
    ANALYZE customer, address, product;
"""

_role_numbers = itertools.count(1)


def make_shop(db, customers=20):
    db.execute(SHOP.format(customers=customers))
    return db


def shop_documents(db):
    """The shop's documents, as SQL sees them now."""
    return {
        "customer": db.column("""
            SELECT json_build_object('_id', id, 'id', id, 'name', name, 'addresses', (
                SELECT coalesce(json_agg(json_build_object('n', n, 'street', street) ORDER BY n),
                                '[]')
                FROM public.address WHERE customer_id = id))
            FROM public.customer ORDER BY id"""),
        "product": db.dicts("SELECT id AS _id, id, title FROM public.product ORDER BY id"),
    }


def all_documents(mongo):
    return {name: mongo.documents(name) for name in mongo.collections()}


def last_job(db):
    return db.dicts("SELECT * FROM uschema.jobs ORDER BY job DESC LIMIT 1")[0]


def await_job(db):
    return wait_until(lambda: (job := last_job(db))["state"] != "running" and job, "the job's end")


def workers(db):
    """The job's rows in pg_stat_activity, the leader's first."""
    return db.dicts("""SELECT * FROM pg_stat_activity
                       WHERE backend_type LIKE '%uschema%' AND datname = current_database()
                       ORDER BY backend_type, pid""")


def await_loading(db, count=1):
    """Waits until so many workers are in a task, and returns them."""

    def loading():
        found = [worker for worker in workers(db) if "loading" in worker["query"]]
        return len(found) >= count and found

    return wait_until(loading, f"{count} workers to load")


@contextmanager
def failpoint(mongod, name, mode="alwaysOn", **data):
    """Yields a function that waits until the failpoint has been hit."""
    before = mongod.command("configureFailPoint", name, mode=mode, data=data)["count"]
    try:
        yield lambda: mongod.command(
            "waitForFailPoint", name, timesEntered=before + 1, maxTimeMS=60000
        )
    finally:
        mongod.command("configureFailPoint", name, mode="off")


def stalled_inserts(mongod):
    """MongoDB answers no insert until the block ends."""
    return failpoint(mongod, "hangDuringBatchInsert")


def migrate_in_thread(db, target, arguments="", setup=None):
    """Calls uschema_migrate on a connection of its own. Returns that, and the call's future."""
    connection = db.connect()
    if setup:
        connection.execute(setup)
    return connection, in_thread(
        connection.execute, f"CALL uschema_migrate('public', %s{arguments})", [target]
    )


def in_thread(function, *arguments):
    pool = ThreadPoolExecutor(1)
    future = pool.submit(function, *arguments)
    pool.shutdown(wait=False)
    return future


def make_role(db, options="LOGIN"):
    name = f"role_{os.getpid()}_{next(_role_numbers)}"
    db.execute(f"CREATE ROLE {name} {options}")
    return name
