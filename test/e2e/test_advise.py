"""uschema_advise on sizes, undeclared references and the workload."""

import psycopg
import pytest

from advice import collections, follow_advice, losses, operations, preview

MIB = 1024 * 1024


def reshaping(script):
    """The operations other than the last ones, which add indexes and drop what _id repeats."""
    return operations(script.split("// Index the references")[0].split("// Keep each key in")[0])


def repeat(db, query, times=60):
    db.execute("SET enable_seqscan = off")
    for n in range(times):
        db.execute(query.format(n=n + 1))
    db.execute("RESET enable_seqscan; SELECT pg_stat_force_next_flush()")


def test_a_sound_plan_gets_only_a_comment_and_nothing_is_saved(db):
    db.execute("CREATE TABLE cell (x int, y int, height int, PRIMARY KEY (x, y))")
    assert db.value("SELECT uschema_advise('public')").startswith("// Nothing to advise")
    assert db.value("SELECT count(*) FROM uschema.plans") == 0
    assert operations(follow_advice(db)) == []


FAMILY = """
    CREATE TABLE p (id int PRIMARY KEY);
    CREATE TABLE c (id int, p_id int NOT NULL REFERENCES p, body text, PRIMARY KEY ({key}));
    INSERT INTO p SELECT generate_series(1, 50);
    INSERT INTO c SELECT id, id FROM p;
"""


@pytest.mark.parametrize("statistics", ["", "ANALYZE"], ids=["none", "stale"])
def test_one_long_array_is_flipped_whatever_the_statistics_say(db, statistics):
    db.execute(FAMILY.format(key="id") + statistics)
    db.execute("INSERT INTO c SELECT generate_series(51, 1550), 7")
    script = follow_advice(db)
    assert reshaping(script) == ["FLIP REF p::cs"]
    assert "up to 1,501 items" in script
    assert "31.0 on average" in script


def test_an_array_is_flipped_once_the_children_outgrow_their_parents(db):
    db.execute(FAMILY.format(key="id") + "INSERT INTO c SELECT generate_series(51, 250), 7")
    db.execute("ANALYZE; SELECT pg_stat_force_next_flush()")
    assert "growing" not in db.value("SELECT uschema_advise('public')")
    db.execute("SELECT pg_stat_reset()")
    db.execute("INSERT INTO c SELECT generate_series(251, 350), 7")
    db.execute("SELECT pg_stat_force_next_flush()")
    script = follow_advice(db)
    assert reshaping(script) == ["FLIP REF p::cs"]
    assert "c has had 100 inserts and 0 deletes, and p 0 inserts" in script


def test_compressed_children_that_burst_their_parent_get_a_collection(db):
    db.execute(FAMILY.format(key="p_id, id"))
    db.execute(f"INSERT INTO c SELECT generate_series(51, 70), 7, repeat('x', {MIB}); ANALYZE")
    script = follow_advice(db)
    assert reshaping(script) == ["MORPH AGGR p::cs TO cs", "FLIP REF p::cs"]
    assert "takes 20.0 MiB" in script
    assert losses(db) == []


def test_only_the_level_that_is_too_long_is_taken_out(db):
    db.execute(FAMILY.format(key="p_id, id"))
    db.execute("""
        CREATE TABLE g (p_id int, c_id int, n int, PRIMARY KEY (p_id, c_id, n),
                        FOREIGN KEY (p_id, c_id) REFERENCES c);
        INSERT INTO g SELECT 1, 1, generate_series(1, 1200)""")
    assert reshaping(follow_advice(db)) == ["MORPH AGGR c::gs TO gs", "FLIP REF c::gs"]
    assert losses(db) == []


def test_a_wide_row_is_split_and_only_a_value_that_can_never_fit_is_left_out(db):
    db.execute(f"""
        CREATE TABLE t (id int PRIMARY KEY, a text, b text, huge text);
        INSERT INTO t VALUES (1, repeat('a', 10 * {MIB}), repeat('b', 9 * {MIB}), ''),
                             (2, '', '', repeat('h', 17 * {MIB}))""")
    script = follow_advice(db)
    assert reshaping(script) == ["EXTRACT ENTITY t INTO t_a(a)", "DELETE t::a", "DELETE t::huge"]
    assert script.count("THIS LOSES DATA") == 1
    assert [n.message for n in db.notices if n.severity == "WARNING"] == [
        "the advice leaves t::huge out of the migration"
    ]
    assert losses(db) == ["t.huge"]


@pytest.mark.parametrize(
    ("excess", "expected"), [(0, []), (1, ["EXTRACT ENTITY t INTO t_v(v)", "DELETE t::v"])]
)
def test_sizes_are_exact(db, excess, expected):
    """A JSON field that is NULL is left out, and so takes no room."""
    frame = 5 + len("._id.") + 4 + len(".id.") + 4 + len(".v.") + 5
    db.execute("CREATE TABLE t (id int PRIMARY KEY, v text, j jsonb)")
    db.execute("INSERT INTO t VALUES (1, repeat('x', %s))", 16 * MIB - frame + excess)
    assert reshaping(follow_advice(db)) == expected
    assert losses(db) == []


def test_what_a_script_embedded_is_taken_out_again(db):
    db.execute("""
        CREATE TABLE tag (id int PRIMARY KEY);
        CREATE TABLE post (id int PRIMARY KEY);
        CREATE TABLE tagging (tag_id int REFERENCES tag, post_id int REFERENCES post,
                              PRIMARY KEY (tag_id, post_id));
        INSERT INTO tag VALUES (1);
        INSERT INTO post SELECT generate_series(1, 1100);
        INSERT INTO tagging SELECT 1, id FROM post;
        SELECT uschema_plan('public');
        SELECT uschema_adapt('public', 'MORPH REF tag::posts TO posts')""")
    assert reshaping(follow_advice(db)) == ["MORPH AGGR tag::posts TO posts", "DELETE tag::posts"]
    assert preview(db, "post") == {"_id": 1, "tags": [1]}
    assert losses(db) == ["tagging_pkey"]


def test_references_need_a_name_a_type_and_values_that_match(db):
    db.execute("""
        CREATE TABLE customers (id bigint PRIMARY KEY);
        CREATE TABLE tbl_category (id int PRIMARY KEY, parent_id int);
        CREATE TABLE order_statuses (code text PRIMARY KEY);
        CREATE TABLE staff (clerk_id int PRIMARY KEY);
        CREATE TABLE store (id int PRIMARY KEY);
        CREATE TABLE region (id int PRIMARY KEY);
        CREATE TABLE coupon (id int PRIMARY KEY, coupon_id int, parent_id int, old_store_id int);
        INSERT INTO customers VALUES (1), (2);
        INSERT INTO tbl_category VALUES (1, NULL), (2, 1);
        INSERT INTO order_statuses VALUES ('new');
        INSERT INTO staff VALUES (1); INSERT INTO store VALUES (1);
        INSERT INTO region VALUES (1); INSERT INTO coupon (id) VALUES (1);
        CREATE TABLE sale (
            sale_id int PRIMARY KEY, customer_id int, "billingCustomerId" int, categoryid int,
            order_status_id varchar(9), clerk_id int,
            store_id int, region_id text, coupon_id int, batch_id int, paid int);
        INSERT INTO sale SELECT n, CASE WHEN n = 1 THEN 9 ELSE 1 END, 2, 2, 'new', 1,
                                n, '1', NULL, 1, 1 FROM generate_series(1, 100) n""")
    script = follow_advice(db)
    assert set(reshaping(script)) == {
        "ADD REF sale::customer_id TO customers WHERE customer_id = id",
        "ADD REF sale::billingCustomerId TO customers WHERE billingCustomerId = id",
        "ADD REF sale::categoryid TO tbl_category WHERE categoryid = id",
        "ADD REF sale::order_status_id TO order_statuses WHERE order_status_id = code",
        "ADD REF sale::clerk_id TO staff WHERE clerk_id = clerk_id",
        "ADD REF sale::coupon_id TO coupon WHERE coupon_id = id",
        "ADD REF tbl_category::parent_id TO tbl_category WHERE parent_id = id",
    }
    assert "in 99 of its 100 values" in script
    assert script.count("has no values yet") == 1


def test_a_composite_key_is_found_where_its_other_columns_are_too(db):
    db.execute("""
        CREATE TABLE account (tenant int, id int, PRIMARY KEY (tenant, id));
        CREATE TABLE project (project_id int, tenant int, PRIMARY KEY (project_id, tenant));
        CREATE TABLE task (id int PRIMARY KEY, tenant int NOT NULL, "ownerAccountId" int NOT NULL,
                           project_id int, project text);
        CREATE TABLE stray (tenant int, account_id int);
        CREATE TABLE untenanted (account_id int);
        INSERT INTO account VALUES (1, 5), (2, 6);
        INSERT INTO project VALUES (7, 1);
        INSERT INTO task SELECT n, 1, CASE WHEN n = 50 THEN 6 ELSE 5 END, 7
        FROM generate_series(1, 50) n;
        INSERT INTO stray VALUES (1, 6);
        INSERT INTO untenanted VALUES (5)""")
    assert reshaping(follow_advice(db)) == [
        "ADD REF task::ownerAccount TO account WHERE tenant = tenant AND ownerAccountId = id",
        "ADD REF task::project_2 TO project WHERE project_id = project_id AND tenant = tenant",
    ]
    task = preview(db, "task")
    assert (task["ownerAccount"], task["project_2"]) == ("1|5", "7|1")


SHOP = """
    CREATE TABLE product (id int PRIMARY KEY);
    CREATE TABLE purchase (id int PRIMARY KEY);
    CREATE TABLE line (id int, purchase_id int NOT NULL REFERENCES purchase,
                       product_id int NOT NULL REFERENCES product, PRIMARY KEY ({key}));
    CREATE TABLE review (id int PRIMARY KEY, product_id int NOT NULL REFERENCES product);
    CREATE INDEX ON line (purchase_id);
    INSERT INTO product SELECT generate_series(1, 10);
    INSERT INTO purchase SELECT generate_series(1, 60);
    INSERT INTO line SELECT n, 1 + n % 60, 1 + n / 60 FROM generate_series(0, 119) n;
    INSERT INTO review SELECT id, id FROM product;
"""


@pytest.mark.parametrize(
    ("key", "one_to_many"),
    [("id", "parent"), ("id", "child"), ("product_id, purchase_id", "parent")],
)
def test_children_that_are_looked_up_by_their_parent_are_embedded(db, key, one_to_many):
    db.execute(SHOP.format(key=key))
    db.execute("CREATE SCHEMA stats; CREATE EXTENSION pg_stat_statements SCHEMA stats")
    assert "MORPH" not in db.value("SELECT uschema_advise('public')")
    repeat(db, "SELECT * FROM line WHERE purchase_id = {n}")
    script = follow_advice(db, one_to_many=one_to_many)
    assert reshaping(script)[-1].startswith("MORPH REF purchase::lines ")
    assert "scans of the table" in script
    assert sorted(line["product_id"] for line in preview(db, "purchase")["lines"]) == [1, 2]
    assert collections(db) == {"product", "purchase", "review"}
    assert losses(db) == []


@pytest.mark.parametrize("one_to_many", ["parent", "child"])
def test_children_that_may_lack_a_parent_keep_their_collection_too(db, one_to_many):
    db.execute(SHOP.format(key="id") + "ALTER TABLE line ALTER purchase_id DROP NOT NULL")
    db.execute("INSERT INTO line VALUES (-1, NULL, 1)")
    repeat(db, "SELECT * FROM line WHERE purchase_id = {n}")
    script = follow_advice(db, one_to_many=one_to_many)
    assert reshaping(script)[-1].startswith("MORPH REF purchase::lines ")
    assert "their collection stays too" in script
    assert [line["_id"] for line in preview(db, "purchase")["lines"]] == [0, 60]
    assert preview(db, "line")["purchase_id"] is None
    assert losses(db) == []


def test_statements_tell_what_is_read_together(start_postgres):
    db = start_postgres(shared_preload_libraries="pg_stat_statements").create_database()
    db.execute('CREATE SCHEMA "my stats"; CREATE EXTENSION pg_stat_statements SCHEMA "my stats"')
    db.execute(SHOP.format(key="id"))
    repeat(
        db,
        """SELECT interval '1 day', * FROM public.purchase p JOIN line l ON l.purchase_id = p.id
           JOIN product ON product.id = product_id WHERE p.id = {n}""",
        20,
    )
    repeat(db, "SELECT * FROM line WHERE id = {n}", 5)
    repeat(db, "SELECT * FROM review, product WHERE product_id = product.id", 15)
    repeat(db, "SELECT * FROM review WHERE id = {n}", 30)
    script = follow_advice(db)
    assert collections(db) == {"product", "purchase", "review"}
    assert "in 20 of 25 calls" in script
    assert "at most 2 (2.0 on average)" in script

    db.execute("""
        CREATE TABLE purchase_item (id int PRIMARY KEY,
                                    purchase_id int NOT NULL REFERENCES purchase);
        SELECT uschema_drop('public')""")
    assert "MORPH REF purchase::purchase_items" in db.value("SELECT uschema_advise('public')")
    repeat(db, "SELECT * FROM purchase_item WHERE id = {n}", 100)
    assert "purchase_item: only 0 of its 100 calls" in follow_advice(db)


def test_the_workload_does_not_get_unbounded_children_embedded(db):
    db.execute(SHOP.format(key="id") + "CREATE INDEX ON review (product_id)")
    repeat(db, "SELECT * FROM review WHERE product_id = {n}")
    assert "MORPH" not in follow_advice(db)


def test_the_workload_embeds_no_join_table_and_nothing_that_grows_with_another_table(db):
    db.execute(SHOP.format(key="id"))
    db.execute("""
        CREATE INDEX ON line (product_id);
        CREATE TABLE tag (id int PRIMARY KEY);
        CREATE TABLE sticker (id int PRIMARY KEY, tag_id int NOT NULL REFERENCES tag);
        CREATE TABLE shelf (id int PRIMARY KEY);
        CREATE TABLE product_shelf (product_id int NOT NULL REFERENCES product,
                                    shelf_id int REFERENCES shelf);
        CREATE INDEX ON sticker (tag_id); CREATE INDEX ON product_shelf (product_id);
        INSERT INTO tag VALUES (1); INSERT INTO sticker VALUES (1, 1);
        INSERT INTO product_shelf VALUES (1, NULL)""")
    repeat(db, "SELECT * FROM line WHERE product_id = {n}")
    repeat(db, "SELECT * FROM sticker WHERE tag_id = {n}")
    repeat(db, "SELECT * FROM product_shelf WHERE product_id = {n}")
    assert "MORPH" not in follow_advice(db)


def test_children_that_are_many_or_often_changed_are_not_embedded(db):
    db.execute(SHOP.format(key="id") + "CREATE INDEX ON review (product_id)")
    db.execute("ALTER TABLE review RENAME TO blurb")
    db.execute("INSERT INTO blurb SELECT generate_series(11, 200), 1")
    db.execute("UPDATE line SET id = id; UPDATE line SET id = id")
    repeat(db, "SELECT * FROM line WHERE purchase_id = {n}")
    repeat(db, "SELECT * FROM blurb WHERE product_id = {n}")
    assert "MORPH" not in follow_advice(db)


def test_names_stay_text(db):
    odd = 'a\r\nDELETE ENTITY x */ ""\\'
    db.execute(f"""
        CREATE TABLE x (id int PRIMARY KEY);
        CREATE TABLE "p{odd}" ("k{odd}" int PRIMARY KEY, "{odd} x_id" int);
        CREATE TABLE "c{odd}" (p int REFERENCES "p{odd}", n int, PRIMARY KEY (p, n));
        INSERT INTO x VALUES (1);
        INSERT INTO "p{odd}" VALUES (1, 1);
        INSERT INTO "c{odd}" SELECT 1, generate_series(1, 1100)""")
    script = follow_advice(db, field_case="camel")
    assert [line[:8] for line in reshaping(script)] == ["MORPH AG", "FLIP REF", "ADD REF "]
    assert "\r" not in script
    assert db.value("SELECT count(*) FROM uschema.collections") == 3


def test_a_role_learns_nothing_of_a_table_that_it_may_not_read(db, cleanup):
    role = f"advised_{db.name}"
    db.execute(FAMILY.format(key="id") + "INSERT INTO c SELECT generate_series(51, 1550), 7")
    db.execute(f"""
        CREATE ROLE {role}; GRANT SELECT ON p TO {role};
        GRANT EXECUTE ON ALL ROUTINES IN SCHEMA public TO {role}; SET ROLE {role}""")
    cleanup.callback(db.execute, f"RESET ROLE; DROP OWNED BY {role}; DROP ROLE {role}")
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        db.execute("SELECT uschema_advise('public')")
    db.execute("SELECT uschema_plan('public', include => ARRAY['p'])")
    assert operations(db.value("SELECT uschema_advise('public')")) == ["DELETE p::id"]
