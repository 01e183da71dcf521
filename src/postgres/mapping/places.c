/*
 * Builds the tables, columns and keys of an import for the rules in from_uschema.c, and keeps their
 * names valid and distinct.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "nodes/parsenodes.h"

#include "model/text.h"
#include "postgres/mapping/places.h"

char *
claim_identifier(NameSet *names, const char *name)
{
    return claim_name(names, name[0] == '\0' ? "_" : name);
}

void
report_table(TableMapping *mapping, Severity severity, const Table *table, const char *message)
{
    add_finding(&mapping->plan->findings, severity, NULL, table->element.name,
                psprintf("in \"%s\", %s", table->element.name, message), NULL);
}

Place *
add_place(TableMapping *mapping, UType *type, const char *name)
{
    static const char *const system_columns[] = {"tableoid", "xmin", "cmin",
                                                 "xmax",     "cmax", "ctid"};
    Place *place = palloc0(sizeof(Place));
    Table *table = new_element(Table, ELEMENT_CONTAINER, claim_identifier(mapping->names, name));

    table->schema = "";
    table->relkind = RELKIND_RELATION;
    table->estimated_rows = -1;
    place->type = type;
    place->table = table;
    place->names = new_name_set(NAMEDATALEN - 1);
    for (size_t i = 0; i < lengthof(system_columns); i++)
        (void) claim_name(place->names, system_columns[i]);
    relational_schema(mapping->plan)->tables =
        lappend(relational_schema(mapping->plan)->tables, table);
    if (type == NULL)
        return place;
    mapping->places = lappend(mapping->places, place);
    if (mapped(mapping->primary_places, type) == NULL)
        map_element(mapping->primary_places, type, place);
    return place;
}

/*
 * Gives a new enum its final name.  Enums from different schemas of the original database end up in
 * one schema here, where they share the namespace with the tables.
 */
static DataType *
with_enum_named(TableMapping *mapping, DataType *type)
{
    DataType *wanted = new_enum_of(type);
    DataType *named = NULL;

    if (wanted == NULL)
        return type;
    for (int i = 0; named == NULL && i < list_length(mapping->enums); i += 2)
    {
        const DataType *known = list_nth(mapping->enums, i);

        if (wanted == list_nth(mapping->enums, i + 1) ||
            (strcmp(known->new_enum, wanted->new_enum) == 0 &&
             same_texts(known->labels, wanted->labels)))
            named = list_nth(mapping->enums, i + 1);
    }
    if (named == NULL)
    {
        named = builtin_type(DATA_TEXT);
        named->new_enum = claim_identifier(mapping->names, wanted->new_enum);
        named->labels = wanted->labels;
        mapping->enums = lappend(lappend(mapping->enums, wanted), named);
    }
    return type == wanted ? named : array_type(named);
}

Column *
add_column(TableMapping *mapping, Place *place, const char *name, DataType *type)
{
    Table *table = place->table;
    Column *column = new_element(Column, ELEMENT_FIELD, claim_identifier(place->names, name));

    if (list_length(table->columns) == MaxHeapAttributeNumber)
        ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
                errmsg("table \"%s\" would have more than %d columns", table->element.name,
                       MaxHeapAttributeNumber));
    column->table = table;
    column->type = with_enum_named(mapping, type);
    table->columns = lappend(table->columns, column);
    return column;
}

/*
 * A leading column identifies the parent of a row or its position there, so every row has a value.
 */
Column *
add_own_column(TableMapping *mapping, Place *place, const char *name, DataType *type, bool leading)
{
    Column *column = add_column(mapping, place, name, type);
    Table *table = place->table;

    column->not_null = leading;
    if (leading)
        table->columns = list_insert_nth(list_delete_last(table->columns), place->added++, column);
    return column;
}

static bool
is_in_foreign_key(const Column *column)
{
    for_each_item (ForeignKey, key, column->table->foreign_keys)
    {
        if (list_member_ptr(key->columns, column))
            return true;
    }
    return false;
}

/*
 * Names a column that refers to `key_column`.  The table's name is prefixed (_id of orders gives
 * orders_id), unless the name is free and either is descriptive already, as order_id is, or belongs
 * to a foreign key.
 */
static const char *
referring_column_name(Place *place, const Column *key_column)
{
    const char *table = key_column->table->element.name;
    const char *name = key_column->element.name;
    bool is_descriptive = is_in_foreign_key(key_column) || strchr(name + 1, '_') != NULL;

    if (is_descriptive && !is_name_taken(place->names, name))
        return name;
    return psprintf("%s%s%s", table, name[0] == '_' ? "" : "_", name);
}

List *
add_key_columns(TableMapping *mapping, Place *place, const Table *keyed, bool leading)
{
    List *columns = NIL;

    Assert(keyed->primary_key != NULL);
    for_each_item (Column, key_column, keyed->primary_key->columns)
    {
        Column *column = add_own_column(mapping, place, referring_column_name(place, key_column),
                                        key_column->type, leading);

        column->collation = key_column->collation;
        columns = lappend(columns, column);
    }
    return columns;
}

List *
columns_of(const Table *table, const List *features)
{
    List *columns = NIL;

    for_each_item (Element, feature, features)
    {
        for_each_item (Column, column, table->columns)
        {
            if (((TraceRow *) linitial(column->element.origins))->source != feature)
                continue;
            columns = lappend(columns, column);
            break;
        }
    }
    return list_length(columns) == list_length(features) ? columns : NIL;
}

TableKey *
add_table_key(TableMapping *mapping, Table *table, const char *name, List *columns, bool primary)
{
    if (name == NULL)
        name = psprintf("%s_pkey", table->element.name);

    TableKey *key =
        new_element(TableKey, ELEMENT_DECLARED_KEY, claim_identifier(mapping->names, name));
    bool can_stand_in = true;

    key->table = table;
    key->columns = list_concat_unique_ptr(NIL, columns);
    key->primary = primary;
    for_each_item (Column, column, columns)
    {
        column->not_null |= primary;
        can_stand_in &= column->not_null;
    }
    if (primary || (can_stand_in && table->primary_key == NULL))
        table->primary_key = key;
    table->keys = lappend(table->keys, key);
    return key;
}

char *
constraint_name(const Table *table, const char *name)
{
    NameSet *tried = new_name_set(NAMEDATALEN - 1);
    char *candidate;

    do
        candidate = claim_identifier(tried, name);
    while (find_element(table->keys, candidate) || find_element(table->foreign_keys, candidate) ||
           find_element(table->checks, candidate));
    return candidate;
}

ForeignKey *
add_foreign_key(Table *table, List *columns, Table *target, List *target_columns,
                const UFeature *link)
{
    const char *name = link->constraint_name != NULL
                           ? link->constraint_name
                           : psprintf("%s_%s_fkey", table->element.name, join_names(columns, "_"));
    ForeignKey *key =
        new_element(ForeignKey, ELEMENT_DECLARED_REFERENCE, constraint_name(table, name));

    Assert(columns != NIL && target_columns != NIL);
    key->table = table;
    key->columns = columns;
    key->target = target;
    key->target_columns = target_columns;
    key->options = link->options;
    if (!key->options.on_delete)
        key->options.on_delete = FKCONSTR_ACTION_NOACTION;
    if (!key->options.on_update)
        key->options.on_update = FKCONSTR_ACTION_NOACTION;
    key->validated = link->enforced;
    table->foreign_keys = lappend(table->foreign_keys, key);
    return key;
}

bool
is_unique_key(const Table *table, const List *columns)
{
    for_each_item (TableKey, key, table->keys)
    {
        if (list_length(key->columns) == list_length(columns) && is_subset(key->columns, columns))
            return true;
    }
    return false;
}
