/*
 * Guards the types that UNNEST has reduced to the bare value of one feature, their item.
 *
 * To a user, an aggregate of such a type is an array of values.  The type stays in the model, so
 * that its rows are still read, counted, filtered and sorted like those of any embedded type.  But
 * only the operations that change a value or choose rows can look inside it.
 */
#include "postgres.h"

#include "orion/edit/editor.h"

/* Whether the operation can name such a type, or follow a dotted name into it. */
bool
may_name_items(const Editor *editor)
{
    switch (editor->operation->kind)
    {
        case OP_CAST:
        case OP_ZONE:
        case OP_COMPUTE:
        case OP_FILTER:
        case OP_SORT:
        case OP_DELETE_TYPE:
        case OP_RENAME_TYPE:
            return true;
        default:
            return false;
    }
}

void
refuse_bare_values(const UFeature *aggregate)
{
    ereport(
        ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
        errmsg("%s holds values, and no longer sub-documents", selector_text(aggregate)),
        errdetail("UNNEST has reduced each to its feature \"%s\".",
                  unwrapped(aggregate)->element.name),
        errhint("Put this operation before the UNNEST. For the values of a second feature, first "
                "COPY the array under another name."));
    pg_unreachable();
}

/* An operation on another type can add a feature to such a type, or take its item away. */
void
check_items(const Editor *editor)
{
    for_each_item (UType, type, editor->schema->types)
    {
        bool is_intact = type->item == NULL || type->item->owner == type;

        for_each_item (UFeature, feature, type->item == NULL ? NIL : type->features)
        {
            if (feature->element.kind != ELEMENT_KEY)
                is_intact &= feature->stored == (feature == type->item) &&
                             !(feature->stored && feature->many);
        }
        if (!is_intact)
            refuse_bare_values(linitial(links_to(editor->schema, type, ELEMENT_AGGREGATE)));
    }
}
