/*
 * Collects the notices of Orion's operations, and raises one NOTICE for each kind.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "model/element.h"
#include "model/names.h"
#include "model/text.h"
#include "orion/notices.h"

typedef struct NoticeKind
{
    const char *format;
    const char *message; /* of the first notice */
    Notice first;
    Notice ignored;
    List *others; /* char *: the subjects of the rest */
} NoticeKind;

typedef struct Collector
{
    List *kinds;
    NameSet *messages; /* so that a notice which is repeated counts once */
} Collector;

/* Not a member of Editor, so that code which has only a type or a feature can add a notice too. */
static Collector *collector;

static NoticeKind *
find_kind(const char *format)
{
    for_each_item (NoticeKind, kind, collector->kinds)
    {
        if (strcmp(kind->format, format) == 0)
            return kind;
    }
    return NULL;
}

Notice *
script_notice(const char *subject, const char *format, ...)
{
    StringInfo message = makeStringInfo();

    if (collector == NULL)
        elog(ERROR, "a notice was added while no script runs");
    for (int needed = 1; needed > 0;)
    {
        va_list arguments;

        enlargeStringInfo(message, needed);
        va_start(arguments, format);
        needed = appendStringInfoVA(message, format, arguments);
        va_end(arguments);
    }

    NoticeKind *kind = find_kind(format);
    bool is_new = add_name(collector->messages, message->data);

    if (kind != NULL)
    {
        if (is_new)
            kind->others = lappend(kind->others, pstrdup(subject));
        return &kind->ignored;
    }
    kind = palloc(sizeof(NoticeKind));
    *kind = (NoticeKind){.format = format, .message = message->data};
    collector->kinds = lappend(collector->kinds, kind);
    return &kind->first;
}

static void
raise_notice(const NoticeKind *kind)
{
    ereport(NOTICE,
            kind->others == NIL
                ? errmsg("%s", kind->message)
                : errmsg("%s (likewise %s more: %s)", kind->message,
                         grouped(list_length(kind->others)), first_names(kind->others)),
            kind->first.detail != NULL ? errdetail("%s", kind->first.detail) : 0,
            kind->first.hint != NULL ? errhint("%s", kind->first.hint) : 0);
}

void
run_with_notices(void (*run)(void *argument), void *argument)
{
    Collector *outer = collector;
    Collector own = {.messages = new_name_set(0)};

    collector = &own;
    PG_TRY();
    {
        run(argument);
    }
    PG_FINALLY();
    {
        collector = outer;
    }
    PG_END_TRY();
    for_each_item (NoticeKind, kind, own.kinds)
        raise_notice(kind);
}
