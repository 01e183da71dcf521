/*
 * Looks up untrusted names of types and collations in the catalog.  Errors are caught, so a bad
 * description loses a type or a collation, but does not fail the import.
 */
#include "postgres.h"

#include "catalog/heap.h"
#include "catalog/namespace.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/ruleutils.h"
#include "utils/varlena.h"

#include "compat.h"
#include "datum/attempt.h"
#include "datum/types.h"
#include "model/names.h"
#include "model/text.h"
#include "mongodb/description/untrusted_sql.h"

/* The argument of a catalog lookup that runs under attempt(). */
typedef struct Search
{
    const char *name;
    DataType *type;
    Oid collation;
} Search;

static void
search_type(void *argument)
{
    Search *search = argument;
    int32 typmod;
    Oid type = data_type_oid(&(DataType){.sql = unconstify(char *, search->name)}, &typmod);

    CheckAttributeType("", type, get_typcollation(type), NIL, 0);
    search->type = data_type_of(type, typmod);
}

static DataType *
find_type(const char *name)
{
    Search search = {.name = name};

    return name != NULL && attempt(search_type, &search) == NULL ? search.type : NULL;
}

static bool
has_labels(const DataType *type, const List *labels)
{
    if (type == NULL || labels == NIL)
        return type != NULL;
    return same_texts((type->kind == DATA_ARRAY ? type->element : type)->labels, labels);
}

/*
 * An enum, or an array of one, for the import to create.  NULL if its name or labels are invalid.
 */
static DataType *
new_enum_type(const char *sql, List *labels)
{
    NameSet *seen = new_name_set(0);
    char *name = pstrdup(sql);
    size_t length = strlen(name);
    bool is_array = length > 2 && strcmp(name + length - 2, "[]") == 0;
    List *parts;

    name[is_array ? length - 2 : length] = '\0';
    if (!SplitIdentifierString(name, '.', &parts) || parts == NIL || *(char *) llast(parts) == '\0')
        return NULL;
    for_each_item (char, label, labels)
    {
        if (strlen(label) >= NAMEDATALEN || strcmp(claim_name(seen, label), label) != 0)
            return NULL;
    }

    DataType *type = builtin_type(DATA_TEXT);

    type->new_enum = llast(parts);
    type->labels = labels;
    return is_array ? array_type(type) : type;
}

DataType *
described_type(const ColumnClause *clause, bool *replaced)
{
    DataType *type = find_type(clause->type);

    *replaced = !has_labels(type, clause->labels);
    if (!*replaced)
        return type;
    type = find_type(clause->base_type);
    if (has_labels(type, clause->labels))
        return type;
    if (clause->labels == NIL)
        return NULL;
    return new_enum_type(clause->base_type ? clause->base_type : clause->type, clause->labels);
}

static void
search_collation(void *argument)
{
    Search *search = argument;

    search->collation = get_collation_oid(stringToQualifiedNameList(search->name, NULL), false);
}

char *
described_collation(const char *name, const DataType *type)
{
    Search search = {.name = name};

    if (new_enum_of(type) != NULL || !type_is_collatable(data_type_oid(type, NULL)) ||
        attempt(search_collation, &search) != NULL)
        return NULL;
    return generate_collation_name(search.collation);
}
