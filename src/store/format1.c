/*
 * The checksum of plans in format 1, which version 0.1.0 stored.
 *
 * It mixes in each table's number and each column's position, so it can only be computed from the
 * tables and columns as they were then.  Nothing here may change: such plans stay in users'
 * databases and dumps for as long as nobody plans or adapts them again.
 */
#include "postgres.h"

#include "utils/varlena.h"

#include "store/checksum.h"

#define FNV_OFFSET_BASIS 2166136261U
#define FNV_PRIME 16777619U

/* Only ASCII bytes are hashed, so these markers cannot be confused with bytes of a text. */
#define END_OF_TEXT 0x80
#define NULL_TEXT 0x81

typedef struct ReleasedTable
{
    const char *name;
    const char *columns; /* those after plan_id and id */
} ReleasedTable;

static const ReleasedTable released_tables[] = {
    {"relational_schemas", "name, tables, origins, contents"},
    {"tables", "name, schema_name, relkind, estimated_rows, columns, primary_key, keys, "
               "foreign_keys, checks, indexes, origins, contents"},
    {"columns", "name, table_id, data_type, collation_name, not_null, default_sql, identity, "
                "generated, restriction, origins, contents"},
    {"table_keys", "name, table_id, columns, is_primary, nulls_not_distinct, origins, contents"},
    {"foreign_keys", "name, table_id, columns, target, target_columns, on_delete, on_update, "
                     "deferral, cleared, match_full, validated, origins, contents"},
    {"table_checks", "name, table_id, columns, expression, origins, contents"},
    {"table_indexes", "name, table_id, columns, descending, origins, contents"},
    {"pivot_schemas", "name, types, origins, contents"},
    {"schema_types", "name, kind, root, features, constraints, row_source, origins, contents"},
    {"features", "name, kind, owner, stored, many, optional, recipe, restriction, default_sql, "
                 "collation_name, identity, generated, members, target, target_members, path, "
                 "held, featured_by, on_delete, on_update, deferral, cleared, match_full, "
                 "constraint_name, enforced, keeps_id, owning, origins, contents"},
    {"type_constraints",
     "name, kind, owner, members, descending, nulls_not_distinct, expression, origins, contents"},
    {"document_schemas", "name, collections, origins, contents"},
    {"collections", "name, properties, indexes, description, origins, contents"},
    {"properties", "name, kind, parent, many, optional, data_type, restriction, target, "
                   "properties, description, exclusive, dangling, catch_all, origins, contents"},
    {"collection_indexes",
     "name, collection, properties, descending, is_unique, is_partial, origins, contents"},
    {"trace", "trace, source, target, rule, scope"},
    {"data_types",
     "kind, sql, base_sql, max_length, digits, scale, labels, element_type, new_enum"},
    {"restrictions", "minimum, maximum, minimum_excluded, maximum_excluded, allowed"},
    {"recipes", "kind, data_type, arguments, source, literal, side, path, entity"},
    {"row_sources", "kind, source, first_side, second_side, first_values, second_values"},
    {"steps", "row_source, from_values, to_values, is_unique, declared"},
};

static inline uint32
mix(uint32 hash, uint8 byte)
{
    return (hash ^ byte) * FNV_PRIME;
}

static uint32
mix_text(uint32 hash, const char *text)
{
    for (const char *c = text; c != NULL && *c != '\0'; c++)
    {
        if (!IS_HIGHBIT_SET(*c))
            hash = mix(hash, (uint8) *c);
    }
    return mix(hash, text == NULL ? NULL_TEXT : END_OF_TEXT);
}

/* The positions among today's fields of the columns that the table had, in their old order. */
static List *
released_fields(const ModelClass *class, const ReleasedTable *table)
{
    List *columns;
    List *positions = NIL;

    (void) SplitIdentifierString(pstrdup(table->columns), ',', &columns);
    for_each_item (char, column, columns)
    {
        for (int i = 0; i < class->field_count; i++)
        {
            if (strcmp(class->fields[i].column, column) == 0)
                positions = lappend_int(positions, i);
        }
    }
    return positions;
}

/* Returns false if a row has a value in a column that was added later. */
static bool
add_rows(uint32 *checksum, int number, const ModelClass *class, const List *rows)
{
    List *positions = released_fields(class, &released_tables[number]);

    for_each_item (const char *, row, rows)
    {
        uint32 hash = mix_text(mix(FNV_OFFSET_BASIS, (uint8) number), row[0]);

        for (int i = 0; i < list_length(positions); i++)
            hash = mix_text(hash, row[list_nth_int(positions, i) + 1]);
        *checksum += (hash ^ (hash >> 15)) * FNV_PRIME;

        for (int i = 0; i < class->field_count; i++)
        {
            if (!is_unset(&class->fields[i], row[i + 1]) && !list_member_int(positions, i))
                return false;
        }
    }
    return true;
}

bool
has_format1_checksum(const MigrationPlan *plan, const List *tables, uint64 expected)
{
    uint32 checksum = plan->kind->format1_seed;

    for_each_item (ClassRows, table, tables)
    {
        int number = 0;

        if (table->rows == NIL)
            continue;
        while (strcmp(released_tables[number].name, table->class->table) != 0)
        {
            if (++number == lengthof(released_tables))
                return false;
        }
        if (!add_rows(&checksum, number, table->class, table->rows))
            return false;
    }
    return checksum == expected;
}
