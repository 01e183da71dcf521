/*
 * Computes the digest of a container.  It reads each struct through its ModelClass, so a member
 * that is added to the model counts without a change here.
 *
 * A model is one connected graph, so the walk needs a boundary.  It takes in full the container's
 * own elements, the features that they store, and all plain structs, such as recipes and rows.  Of
 * a type it takes the name and the rows, and of any other element only the name.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "model/class.h"
#include "model/digest.h"
#include "model/facts.h"
#include "model/uschema.h"

typedef uint64 (*ElementDigest)(const Element *element, ElementMap *known);

static uint64 plain_digest(const void *object, const ModelClass *class, ElementMap *known);

static uint64
bytes_digest(const void *bytes, size_t size)
{
    return hash_bytes_extended(bytes, (int) size, 0);
}

static uint64
text_digest(const char *text)
{
    return text == NULL ? 0 : bytes_digest(text, strlen(text));
}

static uint64
object_digest(const void *object, const StoredField *field, ElementDigest of_element,
              ElementMap *known)
{
    if (object == NULL)
        return 0;
    if (field->target == NULL || field->target->is_element)
        return of_element(object, known);
    return plain_digest(object, field->target, known);
}

static uint64
list_digest(const List *list, const StoredField *field, ElementDigest of_element, ElementMap *known)
{
    uint64 digest = list_length(list);

    for (int i = 0; i < list_length(list); i++)
        digest = hash_combine64(digest,
                                field->kind == STORED_INTS ? (uint64) list_nth_int(list, i)
                                : field->kind == STORED_TEXTS
                                    ? text_digest(list_nth(list, i))
                                    : object_digest(list_nth(list, i), field, of_element, known));
    return digest;
}

static uint64
field_digest(const void *object, const StoredField *field, ElementDigest of_element,
             ElementMap *known)
{
    const void *member = (const char *) object + field->offset;

    switch (field->kind)
    {
        case STORED_TEXT:
            return text_digest(*(char *const *) member);
        case STORED_BOOL:
        case STORED_CHAR:
            return bytes_digest(member, 1);
        case STORED_INT:
        case STORED_ENUM:
            return bytes_digest(member, sizeof(int));
        case STORED_INT64:
            return bytes_digest(member, sizeof(int64));
        case STORED_OBJECT:
            return object_digest(*(void *const *) member, field, of_element, known);
        case STORED_TEXTS:
        case STORED_INTS:
        case STORED_OBJECTS:
            return list_digest(*(List *const *) member, field, of_element, known);
        case STORED_COMPUTED:
            return 0;
    }
    pg_unreachable();
}

/* Trace rows are left out, because they record how a result came about, not what it is. */
static uint64
fields_digest(const void *object, const ModelClass *class, ElementDigest of_element,
              ElementMap *known)
{
    uint64 digest = 0;

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    for (const StoredField *field = class->fields; field < class->fields + class->field_count;
         field++)
    {
        if (field->target != &TraceRowClass)
            digest = hash_combine64(digest, field_digest(object, field, of_element, known));
    }
    return digest;
}

static uint64
outside_digest(const Element *element, ElementMap *known)
{
    uint64 digest = text_digest(element->name);

    if (element->class == &UTypeClass)
        return hash_combine64(digest,
                              plain_digest(downcast(UType, element)->rows, &RowsClass, known));
    if (element->kind == ELEMENT_FIELD)
        return hash_combine64(digest, outside_digest(field_facts(element).parent, known));
    if (element->kind == ELEMENT_CONTAINER)
        return hash_combine64(digest, text_digest(container_facts(element).schema_name));
    return digest;
}

/* Plain structs are shared, and a walk without the cache could take exponential time. */
static uint64
plain_digest(const void *object, const ModelClass *class, ElementMap *known)
{
    if (object == NULL)
        return 0;

    uint64 *digest = mapped(known, object);
    const Recipe *recipe = class == &RecipeClass ? object : NULL;

    if (digest != NULL)
        return *digest;
    digest = palloc0(sizeof(uint64));
    map_element(known, object, digest);
    *digest = recipe != NULL && recipe->kind == RECIPE_IDENTITY
                  ? plain_digest(identity_recipe(recipe->entity), class, known)
                  : fields_digest(object, class, outside_digest, known);
    return *digest;
}

static uint64
feature_digest(const UFeature *feature, ElementMap *known)
{
    UFeature stored = *feature;

    /* The rows that these lead to make no difference to the value that is written. */
    stored.featured_by = NULL;
    stored.members = stored.target_members = NIL;
    if (feature->held)
    {
        stored.target = NULL;
        stored.path = NIL;
    }
    stored.value = feature_recipe(feature);
    return fields_digest(&stored, &UFeatureClass, outside_digest, known);
}

static uint64
parts_digest(const List *elements, ElementMap *known)
{
    uint64 digest = 0;

    check_stack_depth();
    for_each_item (Element, element, elements)
    {
        digest =
            hash_combine64(digest, fields_digest(element, element->class, outside_digest, known));
        for_each_item (TraceRow, trace, element->origins)
        {
            if (trace->scope != NULL)
                digest = hash_combine64(
                    digest, trace->source->class == &UFeatureClass
                                ? feature_digest(downcast(UFeature, trace->source), known)
                                : outside_digest(trace->source, known));
        }
        if (element->kind == ELEMENT_FIELD)
            digest = hash_combine64(digest, parts_digest(field_facts(element).fields, known));
    }
    return digest;
}

uint64
container_digest(const Element *container, ElementMap *known)
{
    ContainerFacts facts = container_facts(container);
    const List *parts[] = {list_make1(unconstify(Element *, container)),
                           facts.fields,
                           facts.keys,
                           facts.references,
                           facts.checks,
                           facts.indexes};
    uint64 digest = 0;

    for (int i = 0; i < lengthof(parts); i++)
        digest = hash_combine64(digest, parts_digest(parts[i], known));
    return digest;
}
