/*
 * Polymorphic associations: an id field, and a type field that names the table of each row's id.
 *
 * A reference has one target, so the pair gets one for each table that its rows name.  The two
 * fields stay as they are.  That keeps the rows of unknown types, and the indexes on the pair.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/lsyscache.h"

#include "model/words.h"
#include "datum/comparison.h"
#include "model/text.h"
#include "mongodb/advice/pairs.h"
#include "mongodb/advice/vocabulary.h"

/* Each reference is a field of every document, and a join for every row. */
#define MAX_REFERENCES 20

static const char *
without_module(const char *class)
{
    const char *name = class + strlen(class);

    while (name > class && strchr(MODULE_SEPARATORS, name[-1]) == NULL)
        name--;
    return name;
}

static bool
ends_in(const char *name, const char *other)
{
    const char *rest = words_after(name, other);

    return rest != NULL && rest[0] == '\0';
}

/*
 * The key of the one table that a class stands for, or NULL.  A wrong guess would link unrelated
 * rows, so AdminUser does not find users, and blog.item does not find shop_item.
 */
static const UFeature *
key_of_class(const Pair *pair, const char *class)
{
    const List *keys = keys_of_class(pair, class);
    const UFeature *key = list_length(keys) == 1 ? linitial(keys) : NULL;

    if (key == NULL || list_length(key_members(key->owner)) > 1 ||
        comparison_of(recipe_type(source_value(pair->id)), recipe_type(source_value(key))) ==
            NOT_COMPARABLE)
        return NULL;

    const char *table = rows_name(key->owner->rows);

    return ends_in(table, without_module(class)) &&
                   (without_module(class) == class || ends_in(spaced_name(class), table))
               ? key
               : NULL;
}

/* A value of a type field, and the class that it stands for. */
typedef struct TypeValue
{
    const char *constant; /* as a script writes it */
    const char *class;
} TypeValue;

typedef struct ContentTypes
{
    MemoryContext memory;
    const List *used; /* char *: the ids that the type field has */
    List *values;     /* TypeValue */
} ContentTypes;

static TypeValue *
new_type_value(const char *constant, const char *class)
{
    TypeValue *value = palloc(sizeof(TypeValue));

    *value = (TypeValue){constant, class};
    return value;
}

static char *
text_at(const Cursor *cursor, const Oid *types, int position)
{
    Oid output;
    bool is_varlena;

    if (cursor->nulls[position])
        return "";
    getTypeOutputInfo(types[position], &output, &is_varlena);
    return OidOutputFunctionCall(output, cursor->values[position]);
}

static bool
add_content_type(void *context, Cursor *cursor, const Oid *types)
{
    ContentTypes *found = context;

    if (cursor->error.sqlstate != 0 || cursor->filtered)
        return true;

    const char *id = text_at(cursor, types, 0);
    MemoryContext row = MemoryContextSwitchTo(found->memory);

    for_each_item (char, used, found->used)
    {
        if (strcmp(used, id) == 0)
            found->values = lappend(
                found->values, new_type_value(used, psprintf("%s.%s", text_at(cursor, types, 1),
                                                             text_at(cursor, types, 2))));
    }
    MemoryContextSwitchTo(row);
    return true;
}

/* If a reference leads to Django's content types: the recipes of their id, app and model. */
static List *
content_type_recipes(const UFeature *type)
{
    if (!type->held || only_join(type) == NULL || !is_integer_type(recipe_type(source_value(type))))
        return NIL;

    const UFeature *application = find_element(type->target->features, "app_label");
    const UFeature *model = find_element(type->target->features, "model");

    if (application == NULL || model == NULL || source_field(application) == NULL ||
        source_field(model) == NULL)
        return NIL;
    return list_make3(linitial(only_join(type)->to), source_value(application),
                      source_value(model));
}

static const char *
quote_constant(const char *text)
{
    StringInfo quoted = makeStringInfo();

    appendStringInfoChar(quoted, '\'');
    for (const char *c = text; *c != '\0'; c++)
    {
        if (strchr("'\\\n\r", *c) != NULL)
            appendStringInfoChar(quoted, '\\');
        appendStringInfoChar(quoted, *c == '\n' ? 'n' : *c == '\r' ? 'r' : *c);
    }
    appendStringInfoChar(quoted, '\'');
    return quoted->data;
}

/* commentable_id and BlogPost give commentable_blog_post.  item_id and Item give item. */
static const char *
reference_name(const Pair *pair, const char *class)
{
    const char *stem = name_before_id(pair->id->element.name);
    const char *name = stem != NULL ? stem : pair->id->element.name;
    bool is_camel = strchr(pair->id->element.name, '_') == NULL && islower((unsigned char) name[0]);

    if (ends_in(name, without_module(class)))
        return name;
    for_each_item (char, word, split_words(without_module(class)))
        name = psprintf("%s_%s", name, word);
    return is_camel ? camel_case(name) : name;
}

static int
compare_classes(const ListCell *first, const ListCell *second)
{
    return strcmp(((const TypeValue *) lfirst(first))->class,
                  ((const TypeValue *) lfirst(second))->class);
}

/* TypeValue: those of the rows that have an id, in the order of their classes. */
static List *
read_type_values(const Pair *pair, const UFeature *type)
{
    const List *recipes = content_type_recipes(type);
    ContentTypes found = {CurrentMemoryContext};

    if (recipes == NIL && !can_hold_names(pair->type))
        return NIL;
    found.used = pair->source->inspector->distinct_texts(pair->source, all_rows(pair->id->owner),
                                                         source_value(type), source_value(pair->id),
                                                         PG_INT64_MAX, MAX_TYPE_NAMES);
    if (recipes != NIL)
        (void) scan_rows(pair->source, type->target, recipes, add_content_type, &found);
    else
    {
        for_each_item (char, class, found.used)
            found.values = lappend(found.values, new_type_value(quote_constant(class), class));
    }
    list_sort(found.values, compare_classes);
    return found.values;
}

/* char *: an operation for each value of the type field that names a table. */
static List *
typed_references(const Pair *pair, ElementMap *names, const UFeature *type, int *unknown)
{
    const UType *owner = pair->id->owner;
    List *operations = NIL;

    for_each_item (TypeValue, value, read_type_values(pair, type))
    {
        const UFeature *key = key_of_class(pair, value->class);

        *unknown += key == NULL;
        if (key == NULL)
            continue;

        const char *name = claim_field_name(names, owner, reference_name(pair, value->class));

        operations =
            lappend(operations,
                    psprintf("ADD REF %s::%s? TO %s WHERE %s = %s AND %s = %s", orion_name(owner),
                             quote_uschema_name(name), orion_name(key->owner), orion_name(pair->id),
                             orion_name(key), orion_name(type), value->constant));
    }
    return operations;
}

void
suggest_typed_references(Advisor *advisor, List **suggestions, ElementMap *names, const Pair *pair)
{
    const char *id = selector_text(pair->id);
    List *operations = NIL;
    int unknown = 0;

    for_each_item (UFeature, type, pair->id->owner->features)
    {
        if (source_field(type) == pair->type && type->stored && operations == NIL)
            operations = typed_references(pair, names, type, &unknown);
    }
    if (operations == NIL || list_length(operations) > MAX_REFERENCES)
    {
        (void) suggest(
            advisor, &advisor->remarks,
            (Suggestion){psprintf("%s stays a plain field. %s appears to name its table,\nand %s.",
                                  id, orion_name(pair->type),
                                  operations == NIL ? "no row names one that the plan has"
                                                    : "names too many for a reference to each")});
        return;
    }

    const char *reason =
        psprintf("%s refers to the table that %s names. Add a reference for each.\n"
                 "Both fields stay%s.\n"
                 "The application must keep the references in step with them, or DELETE the two.",
                 id, orion_name(pair->type),
                 unknown == 0 ? ", with their indexes"
                              : psprintf(", also for the %s that no table was found for",
                                         counted(unknown, "type")));

    for_each_item (char, operation, operations)
        (void) suggest(advisor, suggestions, (Suggestion){reason, operation});
}
