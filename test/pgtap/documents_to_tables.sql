-- The rules of an import, each on the fewest documents that call for it. A case is a folder of
-- JSON lines under the server's data directory. Models are printed in a short notation:
--   U-Schema    type{attribute key* reference->type [references->type] aggregate{} aggregates[{}]}
--   tables      table(key* column foreign_key->table)
SET client_min_messages = warning;
SELECT no_plan();

CREATE FUNCTION infer(files json) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    folder text := 'pgtap_' || md5(files::text || current_database());
    file record;
BEGIN
    FOR file IN SELECT * FROM json_each(files) LOOP
        EXECUTE format(
            $copy$COPY (SELECT jsonb_array_elements(%L)::text) TO PROGRAM 'mkdir -p %s && cat >%2$s/%s'$copy$,
            file.value, folder, CASE WHEN file.key LIKE '%.json' THEN file.key ELSE file.key || '.jsonl' END);
    END LOOP;
    PERFORM uschema_infer(format('file://%s/%s', current_setting('data_directory'), folder), 'p');
    EXECUTE format($copy$COPY (SELECT WHERE false) TO PROGRAM 'rm -r %s'$copy$, folder);
END $$;

CREATE FUNCTION features(ids integer[]) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT string_agg(CASE
                WHEN f.kind = 'aggregate' THEN
                    format(CASE WHEN f.many THEN '%s[{%s}]' ELSE '%s{%s}' END, f.name, features(t.features))
                WHEN f.many THEN format('[%s->%s]', f.name, t.name)
                ELSE concat(f.name,
                            (SELECT '*' FROM uschema.features k WHERE k.kind = 'key' AND f.id = ANY (k.members)),
                            '->' || t.name)
                END, ' ' ORDER BY array_position(ids, f.id))
            FROM uschema.features f LEFT JOIN uschema.schema_types t ON t.id = f.target
            WHERE f.id = ANY (ids) AND f.kind <> 'key');
END $$;

CREATE FUNCTION pivot() RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(format('%s%s{%s}', CASE kind WHEN 'relationship' THEN 'relationship ' END, name,
                             features(features)), ' ' ORDER BY name)
    FROM uschema.schema_types WHERE root
$$;

CREATE FUNCTION tables() RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(format('%s(%s)', t.name, (
        SELECT string_agg(concat(c.name,
                   (SELECT '*' FROM uschema.table_keys k WHERE k.id = t.primary_key AND c.id = ANY (k.columns)),
                   (SELECT '->' || target.name FROM uschema.foreign_keys f
                    JOIN uschema.tables target ON target.id = f.target WHERE c.id = ANY (f.columns))),
               ' ' ORDER BY array_position(t.columns, c.id))
        FROM uschema.columns c WHERE c.id = ANY (t.columns))), ' ' ORDER BY t.name)
    FROM uschema.tables t
$$;

CREATE FUNCTION rules(which text) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(DISTINCT rule, ' ' ORDER BY rule) FROM uschema.trace WHERE trace = which
$$;

SELECT infer('{"shop": [{"_id": 1, "name": "a"}]}');
SELECT is(pivot(), 'shop{_id* name}', 'R1-R4: a collection is an entity, a field an attribute, _id its key');
SELECT is(tables(), 'shop(_id* name)', 'R1-R4: and they are a table, a column and a primary key');
SELECT is(ARRAY[rules('T1'), rules('T2')], '{R1 R2 R3 R4,R1 R2 R3 R4}', 'each leaves its trace');

SELECT infer('{"stock": [{"_id": {"day": 1, "sku": "a"}, "units": 2}]}');
SELECT is(pivot(), 'stock{day* sku* units}', 'R4: an _id of several fields is a key of several attributes');
SELECT is(tables(), 'stock(day* sku* units)', 'R4: and of several columns');

SELECT infer('{"bill": [{"_id": 1, "lines": [{"n": 2}]}]}');
SELECT is(pivot(), 'bill{_id* lines[{n}]}', 'R5: an embedded array is an aggregate of many');
SELECT is(tables(), 'bill(_id*) bill_lines(bill_id*->bill position* n)', 'R5.1: and a weak table');
SELECT is(ARRAY[rules('T1'), rules('T2')], '{R1 R2 R3 R4 R5,R1 R2 R3 R4 R5.1}', 'each leaves its trace');

SELECT infer('{"bill": [{"_id": 1, "payer": {"name": "a"}}]}');
SELECT is(pivot(), 'bill{_id* payer{name}}', 'R5: an embedded document is an aggregate of one');
SELECT is(tables(), 'bill(_id*) bill_payer(bill_id*->bill name)', 'R5.2: and a one-to-one child');
SELECT is(rules('T2'), 'R1 R2 R3 R4 R5.2', 'which leaves its trace');

SELECT infer('{"shop": [{"_id": 7}], "bill": [{"_id": 1, "bill_id": 1, "shop_id": 7, "subtotal": 7}]}');
SELECT is(pivot(), 'bill{_id* bill_id shop_id->shop subtotal} shop{_id*}', 'R6: a field of _ids is a reference');
SELECT is(tables(), 'bill(_id* bill_id shop_id->shop subtotal) shop(_id*)', 'R6: and a foreign key');
SELECT is(ARRAY[rules('T1'), rules('T2')], '{R1 R2 R3 R4 R6,R1 R2 R3 R4 R6}', 'each leaves its trace');

SELECT infer('{"shop": [{"_id": 7, "bills": [1]}, {"_id": 8, "bills": [2]}], "bill": [{"_id": 1}, {"_id": 2}]}');
SELECT is(pivot(), 'bill{_id*} shop{_id* [bills->bill]}', 'R7: an array of _ids is a reference to many');
SELECT is(tables(), 'bill(_id* shop_id->shop bills_position) shop(_id*)', 'R7.1: and a foreign key in the child');
SELECT is(ARRAY[rules('T1'), rules('T2')], '{R1 R2 R3 R4 R7,R1 R2 R3 R4 R7.1}', 'each leaves its trace');

SELECT infer('{"post": [{"_id": 7, "tags": ["a"]}, {"_id": 8, "tags": ["a"]}], "tag": [{"_id": "a"}]}');
SELECT is(tables(), 'post(_id*) post_tags(post_id*->post position* tag_id->tag) tag(_id*)',
          'R7.2: or an associative table, where children are shared');
SELECT is(rules('T2'), 'R1 R2 R3 R4 R7.2', 'which leaves its trace');

SELECT infer('{"fan": [{"_id": "f"}], "song": [{"_id": "s"}], "play": [{"_id": {"fan": "f", "song": "s"}}]}');
SELECT is(pivot(), 'fan{_id*} relationship play{fan*->fan song*->song} song{_id*}',
          'R8: a collection keyed by its references is a relationship');
SELECT is(tables(), 'fan(_id*) play(fan*->fan song*->song) song(_id*)', 'R8: and an associative table');
SELECT is(ARRAY[rules('T1'), rules('T2')], '{R1 R2 R3 R4 R6 R8,R1 R2 R3 R4 R6 R8}', 'each leaves its trace');

SELECT infer('{"t": [{"_id": 1, "a": 1, "b": [{"c": 1}]}], "t.metadata.json": [{"options": {}, "indexes": [
    {"name": "a", "key": {"a": 1}, "unique": true}, {"name": "c", "key": {"b.c": 1}, "unique": true}]}]}');
SELECT results_eq('SELECT name, kind FROM uschema.type_constraints ORDER BY 1',
                  $$VALUES ('t_a_key', 'unique'), ('t_b_c_idx', 'index')$$,
                  'R9: an index is a constraint, though not a unique one inside an array');
SELECT matches(uschema_show('p', 'sql'), 'UNIQUE \(a\).*CREATE INDEX t_b_c_idx ON t_b \(c\)', 'R9: and a key or an index');
SELECT lives_ok(uschema_show('p', 'sql'), 'the DDL runs');

SELECT * FROM finish();
