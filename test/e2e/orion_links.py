"""Tables that are tied in loose ways: by arrays, through junctions, and with no valid key."""

import psycopg
import pytest

from orion_shop import Shop

SCHEMA = """
CREATE TABLE member (id int PRIMARY KEY, name text NOT NULL UNIQUE, active bool, token uuid);
CREATE TABLE badge (member_id int REFERENCES member, n int, PRIMARY KEY (member_id, n));
CREATE TABLE team (id int PRIMARY KEY, title text, member_ids int[], names text[]);
INSERT INTO member VALUES (1, 'ann', true), (2, 'bob', false), (3, 'cyd', true), (4, 'dan', NULL);
INSERT INTO badge VALUES (1, 7), (1, 8), (3, 9);
INSERT INTO team VALUES (10, 'red', '{3,1,NULL,99,3}', '{bob}'), (11, 'none', '{}', '{}'),
                        (12, 'null', NULL, NULL), (13, 'grid', '{{2,98},{1,2}}', '{zed,cyd}');

CREATE TABLE area (id int PRIMARY KEY, parent_id int);
CREATE TABLE link (parent_id int REFERENCES area, child_id int REFERENCES area,
                   PRIMARY KEY (parent_id, child_id));
CREATE TABLE trip (id int PRIMARY KEY, member_id int REFERENCES member,
                   origin int REFERENCES area, goal int REFERENCES area, via int REFERENCES area);
INSERT INTO area VALUES (21), (22), (23);
INSERT INTO link VALUES (21, 22), (21, 23), (22, 23);
INSERT INTO trip VALUES (31, 1, 21, 22, 23), (32, 1, 22, 23, 21);

CREATE TABLE users (id int PRIMARY KEY, email text NOT NULL UNIQUE);
CREATE TABLE posts (id int PRIMARY KEY, user_id int, author text, legacy_id text);
CREATE TABLE likes (id int PRIMARY KEY, user_id int NOT NULL UNIQUE);
CREATE TABLE seats (user_id int, n int, PRIMARY KEY (user_id, n));
CREATE TABLE mails (email text REFERENCES users (email));
CREATE TABLE orders (id int PRIMARY KEY, user_id int REFERENCES users, n int, UNIQUE (user_id, n));
INSERT INTO users VALUES (1, 'a@x'), (2, 'b@x'), (3, 'c@x');
INSERT INTO posts VALUES (41, 1, 'a@x', '1'), (42, 2, 'b@x', '02'), (43, 97, 'z@x', NULL),
                         (44, NULL, NULL, NULL), (45, 96, 'a@x', NULL);
INSERT INTO likes VALUES (51, 2), (52, 95), (53, 94);
INSERT INTO seats VALUES (1, 1), (93, 1);
INSERT INTO mails VALUES ('b@x');
INSERT INTO orders VALUES (61, 1, 1);
ALTER TABLE likes ADD FOREIGN KEY (user_id) REFERENCES users NOT VALID;
ALTER TABLE seats ADD FOREIGN KEY (user_id) REFERENCES users NOT VALID;
"""


class Links(Shop):
    def only(self, *tables):
        return self.plan(include=list(tables))

    def field(self, collection, name, by="id"):
        return {document[by]: document[name] for document in self.documents(collection)}

    def findings(self, severity="warning", scan=True):
        return self.db.column(
            "SELECT message FROM uschema_check('public', %s) WHERE severity = %s", scan, severity
        )

    def warnings(self):
        return [notice.message for notice in self.db.notices if notice.severity == "WARNING"]

    def refusal(self, script):
        with pytest.raises(psycopg.DatabaseError) as raised:
            self.adapt(script)
        return raised.value.diag


def the_one(texts, *parts):
    """The only text that has all the parts."""
    found = [text for text in texts if all(part in text for part in parts)]
    assert len(found) == 1, texts
    return found[0]


@pytest.fixture(scope="module")
def links_database(postgres):
    db = postgres.create_database()
    db.execute(SCHEMA)
    yield db
    db.drop()


@pytest.fixture
def links(links_database):
    return Links(links_database)
