/*
 * Advice on the shape of a plan's documents, as an Orion script.  advise_plan() is the entry point.
 * The rest is what its rules share.
 */
#ifndef USCHEMA_MONGODB_ADVICE_ADVICE_H
#define USCHEMA_MONGODB_ADVICE_ADVICE_H

#include "utils/hsearch.h"

#include "check/inspector.h"
#include "model/element_map.h"
#include "model/names.h"
#include "mongodb/advice/family.h"
#include "mongodb/model/document.h"

/*
 * Returns a script that applies to the plan, and does not change the plan.  It reads the source, so
 * call it under pin_settings() and after Source.lock.
 */
extern char *advise_plan(const MigrationPlan *plan);

/* DataModel.needs_advice.  It is false once the advice has been applied. */
extern bool needs_advice(const MigrationPlan *plan);

/* Arrays of up to this many items are short enough to embed, and are never reported as growing. */
#define FEW_ITEMS 100

/* Longer arrays are slow to update and to index, well before they fill a document. */
#define MANY_ITEMS 1000

/* It holds only text, so it stays valid after the draft that it was made from is freed. */
typedef struct Suggestion
{
    const char *reason; /* a comment, which neighbours can share; names come from orion_name() */
    const char *operations;  /* NULL in a remark */
    const char *loss;        /* what it leaves out of the migration, or NULL */
    const char *loss_detail; /* this and the next are for the WARNING about that */
    const char *loss_hint;
} Suggestion;

typedef struct Advisor
{
    Source *source;
    const MigrationPlan *plan;
    const MigrationPlan *draft; /* the plan after `adopted`; the two share the source's model */
    MemoryContext draft_memory;
    List *adopted;         /* Suggestion */
    List *remarks;         /* Suggestion: comments at the end, on what the advice leaves as it is */
    ElementMap *kept;      /* a container to the reason from explain_collection() */
    ElementMap *overruled; /* the same, where only the user's script keeps the collection */
    Survey survey;
    NameSet *tried; /* the operations of all suggestions so far, adopted or not */

    ElementMap *extents;  /* the cache of measure_collection() */
    ElementMap *fan_outs; /* the cache of known_fan_out() */
    Workload *workload;
} Advisor;

/* Appends a suggestion, unless those operations have been tried.  Returns whether it did. */
extern bool suggest(const Advisor *advisor, List **suggestions, Suggestion suggestion);

/* The rules.  Each returns Suggestions for the draft that do not depend on one another. */
extern List *suggest_smaller_documents(Advisor *advisor);
extern List *suggest_references(Advisor *advisor);
extern List *suggest_flips(Advisor *advisor);
extern List *suggest_own_collections(Advisor *advisor);
extern List *suggest_arrays(Advisor *advisor);
extern List *suggest_embedding(Advisor *advisor);
extern List *suggest_neater_parts(Advisor *advisor);
extern List *suggest_indexes(Advisor *advisor);
extern List *suggest_casts(Advisor *advisor);
extern List *suggest_bare_ids(Advisor *advisor);

/* Whether the rules for casts, arrays and embedding have candidates, whatever the data. */
extern bool has_casts(const Advisor *advisor);
extern bool has_junctions(const Advisor *advisor);
extern bool has_owned_children(const Advisor *advisor);

/* ids.c: whether *::name selects exactly the features of that name among `chosen`, and several. */
extern bool is_exact_for_all(const Advisor *advisor, const List *features, ElementMap *chosen,
                             const char *name);

/* placement.c: a comment on the parents' arrays that stay because of the user's scripts. */
extern void remark_on_arrays(Advisor *advisor, const Survey *survey);

/* parts.c: adds a SORT of the parent's `array`, if the children have a position and need one. */
extern Suggestion with_sort(Suggestion suggestion, const Family *family, const char *array);

/* script.c: writing the script */

/* Suggestions in a row that have the same reason share its comment. */
extern char *script_text(const List *suggestions);

/* Records why a type keeps its collection, for a comment at the end if it still has one then. */
extern void explain_collection(const Advisor *advisor, const UType *type, const char *reason);

/* The same for a type that would lose it but for the user's scripts, as in "go into carts". */
extern void explain_choice(const Advisor *advisor, const UType *type, const char *alternative);
extern void remark_on_collections(Advisor *advisor);

/* Whether the type stores a field that Orion would take for one of that name. */
extern bool has_field_named(const UType *type, const char *name);

/* A free name for a new feature.  `claimed` is a map, new in each round, that remembers it. */
extern const char *claim_field_name(ElementMap *claimed, const UType *type, const char *name);

/* The name of an element as a script writes it, which never spans lines. */
extern const char *orion_name(const void *element);

/* Returns "a, b and c". */
extern const char *orion_names(const List *elements);

/* Returns "WHERE a = b AND c = d".  Both sides must have their features. */
extern const char *where_clause(JoinSide left, JoinSide right);

/* extent.c: measuring documents */

/* The sizes of a collection or of a property, in BSON bytes.  An array is one occurrence. */
typedef struct Extent
{
    List *parts; /* Extent: one for each trace row in its element's `contents` */
    int64 occurrences;
    int64 largest;    /* occurrence; a value over the limit counts as just over it */
    int64 in_largest; /* all its occurrences in the collection's largest document */
    int64 items;      /* in all its arrays */
    int64 most_items;
    const char *shape; /* of a collection: its key in the cache */
} Extent;

/*
 * Measures one of the roots of the draft by reading the source.  The results are cached in the
 * current memory context, so a collection is read again only if its shape has changed.
 */
extern const Extent *measure_collection(const Advisor *advisor, const TraceRow *root);

/* SourceInspector.count_fan_out, which runs only once for the same fields. */
extern FanOut known_fan_out(const Advisor *advisor, const List *fields);

/* Formats a size, as in "12.5 KiB". */
extern const char *size_text(int64 bytes);

/* key_names.c: the keys that a name may refer to */

/* The source field whose unchanged value the feature is, or NULL. */
extern const Element *plain_field(const UFeature *feature);

/* The feature's value before any CAST, ZONE or COMPUTE, and the field that it is; or NULL. */
extern Recipe *source_value(const UFeature *feature);
extern const Element *source_field(const UFeature *feature);

/* The source's rows of a type, so that a FILTER does not change what the advice finds. */
extern Rows *all_rows(const UType *type);

/* The features as a side of a join in the source.  It is empty unless all have a source_value(). */
extern JoinSide source_side(const UType *type, List *features);

/* Whether the field's whole name is that of the container, followed by "id". */
extern bool is_named_after(const Element *field, const Element *container);

/* Whether a key's member is a surrogate: a number, a UUID, or anything that is called an id. */
extern bool has_generated_values(const UFeature *member);

/* Indexes the keys of the root types by name, each represented by one of its members. */
extern HTAB *index_keys(const USchema *schema);

/* UFeature: the keys that match the longest tail of the words, in the most reliable way. */
extern List *keys_named(HTAB *index, const List *words);

/* UFeature: the keys that a field's name suggests.  Those in its own schema are preferred. */
extern List *candidate_keys(HTAB *index, const Element *field);

#endif
