"""A small database with one of each shape, on which Orion's operations are tested.

No two rows share a value, other than by referring to one another, so a value that is found in a
document can only have come from one place.
"""

import pytest

SCHEMA = """
CREATE TABLE customer (id int PRIMARY KEY, name text NOT NULL UNIQUE, email text UNIQUE,
                       street text, city text NOT NULL CHECK (city <> ''));
CREATE INDEX customer_city ON customer (city);
CREATE TABLE profile (customer_id int PRIMARY KEY REFERENCES customer, bio text NOT NULL);
CREATE TABLE address (customer_id int REFERENCES customer, slot int, line text NOT NULL,
                      PRIMARY KEY (customer_id, slot));
CREATE TABLE note (customer_id int, slot int, seq int, body text,
                   PRIMARY KEY (customer_id, slot, seq),
                   FOREIGN KEY (customer_id, slot) REFERENCES address);
CREATE TABLE courier (id int PRIMARY KEY, name text NOT NULL, boss_id int REFERENCES courier);
CREATE TABLE purchase (id int PRIMARY KEY, customer_id int NOT NULL REFERENCES customer,
                       courier_id int REFERENCES courier,
                       total numeric(8, 2) UNIQUE CHECK (total >= 1.25));
CREATE TABLE brand (id int PRIMARY KEY, name text NOT NULL UNIQUE);
CREATE TABLE product (sku text PRIMARY KEY, brand_id int NOT NULL REFERENCES brand,
                      title text NOT NULL, width int);
CREATE TABLE tag (id int PRIMARY KEY, label text NOT NULL UNIQUE);
CREATE TABLE product_tag (sku text REFERENCES product, tag_id int REFERENCES tag,
                          PRIMARY KEY (sku, tag_id));
CREATE TABLE item (purchase_id int REFERENCES purchase, sku text REFERENCES product,
                   quantity int NOT NULL, PRIMARY KEY (purchase_id, sku));
CREATE TABLE stock (code text PRIMARY KEY, units int NOT NULL);
CREATE TABLE depot (region text, door int, town text, PRIMARY KEY (region, door));
CREATE TABLE shelf (id int PRIMARY KEY, region text, door int, mark text,
                    FOREIGN KEY (region, door) REFERENCES depot);
CREATE TABLE visit (customer_id int REFERENCES customer, page text);
CREATE TABLE event (id bigint PRIMARY KEY, who text, region text, door int, what text);

INSERT INTO customer VALUES (101, 'ann', 'ann@x', 'elm', 'oslo'), (102, 'bob', NULL, NULL, 'rome'),
                            (103, 'cyd', NULL, 'oak', 'lima');
INSERT INTO profile VALUES (101, 'sings'), (103, 'rows');
INSERT INTO address VALUES (101, 151, 'north'), (101, 152, 'south'), (102, 153, 'east');
INSERT INTO note VALUES (101, 151, 171, 'ring'), (101, 151, 172, NULL), (102, 153, 173, 'knock');
INSERT INTO courier VALUES (201, 'dan', NULL), (202, 'eve', 201), (203, 'fay', 201);
INSERT INTO purchase VALUES (301, 101, 202, 10.4), (302, 101, NULL, 9.5), (303, 102, 202, NULL);
INSERT INTO brand VALUES (401, 'acme'), (402, 'bolt'), (403, 'crux');
INSERT INTO product VALUES ('p1', 401, 'lamp', 451), ('p2', 401, 'desk', NULL),
                           ('p3', 402, 'vase', 453);
INSERT INTO tag VALUES (501, 'new'), (502, 'red'), (503, 'unused');
INSERT INTO product_tag VALUES ('p1', 501), ('p1', 502), ('p2', 502);
INSERT INTO item VALUES (301, 'p1', 601), (301, 'p2', 602), (303, 'p1', 603);
INSERT INTO stock VALUES ('p1', 701), ('p3', 703), ('p9', 709);
INSERT INTO depot VALUES ('eu', 801, 'bonn'), ('us', 802, 'reno');
INSERT INTO shelf VALUES (851, 'eu', 801, 'top'), (852, 'eu', 801, 'low'), (853, 'us', NULL, 'mid');
INSERT INTO visit VALUES (101, 'home'), (101, 'cart'), (NULL, 'help');
INSERT INTO event VALUES (901, 'ann', 'eu', 801, 'came'), (902, 'ann', 'eu', 802, 'left'),
                         (903, 'zed', NULL, NULL, 'rang');
"""


class Shop:
    """The database, with a plan called public."""

    def __init__(self, db):
        self.db = db

    def plan(self, **options):
        """Starts afresh."""
        self.db.execute("SELECT uschema_drop(plan) FROM uschema.plans")
        named = "".join(f", {name} => %s" for name in options)
        self.db.execute(f"SELECT uschema_plan('public'{named})", *options.values())
        self.db.notices.clear()
        return self

    def adapt(self, script):
        return self.db.column("SELECT uschema_adapt('public', %s)", script)

    def schemas(self):
        return self.db.value("SELECT uschema_show('public', 'json_schema')::json")

    def documents(self, collection):
        return self.db.column("SELECT uschema_preview('public', %s, 1000)", collection)

    def all_documents(self):
        return {collection: self.documents(collection) for collection in self.schemas()}

    def notices(self):
        return "\n".join(notice.message for notice in self.db.notices)

    def check_migration(self, mongo):
        """Migrates, and checks that MongoDB holds what it should, and that it is valid."""
        self.db.migrate(mongo.uri, if_exists="replace", workers=1)
        assert not self.db.rows(
            "SELECT * FROM uschema_verify('public', %s) "
            "WHERE found <> expected OR missing + extra + different > 0",
            mongo.uri,
        )
        self.check_validators(mongo)

    def check_validators(self, mongo):
        for name in self.schemas():
            validator = mongo.db[name].options()["validator"]
            assert not list(mongo.db[name].find({"$nor": [validator]})), name


@pytest.fixture(scope="module")
def shop_database(postgres):
    db = postgres.create_database()
    db.execute(SCHEMA)
    db.execute("SET jit = off")  # compiling the tests' own queries of the store takes seconds
    yield db
    db.drop()


@pytest.fixture
def shop(shop_database):
    return Shop(shop_database).plan()
