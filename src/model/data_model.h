/*
 * The first interface of an adapter: a data model, such as the relational or the document one.  It
 * covers everything that needs no connection: the metamodel, its mappings to and from U-Schema, and
 * its rendering as text.
 *
 * A data model that is only used as a source, or only as a target, leaves the other methods NULL.
 */
#ifndef USCHEMA_MODEL_DATA_MODEL_H
#define USCHEMA_MODEL_DATA_MODEL_H

#include "model/class.h"
#include "model/element_map.h"
#include "model/facts.h"

struct Drawing;
struct LineageRow;
struct MigrationPlan;
struct Reader;
struct UType;

/*
 * A format of uschema_show.  The text is in the database's encoding, without a final newline.  A
 * user can ask any plan for any format, so `render` must get its model from plan_schema(), which
 * raises an error if the plan does not have that data model.
 */
typedef struct TextFormat
{
    const char *name;
    char *(*render)(const struct MigrationPlan *plan);
} TextFormat;

/* How a data model renames types and features.  A script may use these names too. */
typedef struct Naming
{
    const char *id_field; /* the field that holds a root's key */
    char *(*container_name)(const char *type);
    char *(*field_name)(const char *feature, bool camel_case);
} Naming;

/* How well one category of elements survives a round trip. */
typedef struct Fidelity
{
    const char *category;
    int original; /* how many elements the source has */
    int rebuilt;
    int matched;
} Fidelity;

typedef struct DataModel
{
    /* Nouns for messages. */
    const char *contents;  /* "documents", as in "from tables to documents" */
    const char *container; /* "collection" */
    const char *instance;  /* "document" */

    /* Embedded instances are stored inside their parent, rather than as rows of their own. */
    bool embeds;

    /* A link matches fields with fields, rather than holding its target's identity. */
    bool has_foreign_keys;

    const Naming *naming; /* optional; see plan_naming() */

    /* The metamodel.  The list ends with NULL.  Call the methods through model/facts.h. */
    const ModelClass *const *classes;
    List *(*containers)(const Element *schema);
    ContainerFacts (*container_facts)(const Element *container);
    FieldFacts (*field_facts)(const Element *field);
    KeyFacts (*key_facts)(const Element *key); /* this and the next, if it has such elements */
    ReferenceFacts (*reference_facts)(const Element *reference);
    List *(*sequences)(const Element *schema); /* optional */

    /* Fills in the columns of uschema.lineage that name this container or field. */
    void (*locate)(const struct MigrationPlan *plan, const Element *element,
                   struct LineageRow *row);

    /* The formats in which it can print a schema, such as SQL.  The last entry has no name. */
    const TextFormat *formats;

    /* As a source: replaces plan->pivot, and gives each feature a recipe. */
    void (*to_uschema)(struct MigrationPlan *plan);

    /*
     * Optional, for a source that records sequences as metadata.  Returns its SequenceDeclarations,
     * and maps each value feature of plan->pivot to its FeatureSequences in `features`.  It may
     * use only what a stored plan holds, because the target is mapped again after each script.
     */
    List *(*declared_sequences)(const struct MigrationPlan *plan, ElementMap *features);

    /* Returns Fidelity: how much of the source of `forward` is found in the target of `back`. */
    List *(*fidelity)(const struct MigrationPlan *forward, const struct MigrationPlan *back);

    /*
     * As a target: replaces plan->target.schema, and gives a scope to each trace row that moves
     * data.
     */
    void (*from_uschema)(struct MigrationPlan *plan);
    char *(*tree)(const struct MigrationPlan *plan);
    void (*draw)(struct Drawing *drawing, const struct MigrationPlan *plan);

    /* The rest is optional, and only for the target of a migration. */
    const struct TargetChecks *checks;

    /*
     * Returns PlannedIndex: those of a root's container, as plan->pivot is now.  A target without
     * this method has an index for each constraint.
     */
    List *(*planned_indexes)(const struct MigrationPlan *plan, struct UType *root);

    /* An Orion script that would improve the plan.  It reads the source. */
    char *(*advise)(const struct MigrationPlan *plan);

    /* Whether the models alone show that `advise` would improve the plan.  It reads no row. */
    bool (*needs_advice)(const struct MigrationPlan *plan);

    /* Calls `show` with the text of each of the first instances of a root. */
    void (*preview)(const struct MigrationPlan *plan, const TraceRow *root, struct Reader *reader,
                    int limit, void (*show)(void *context, const char *text), void *context);

    /*
     * For uschema_roundtrip: prints the schema of the target of `forward`, and builds the source
     * model of `back` from that text alone.
     */
    void (*read_back)(const struct MigrationPlan *forward, struct MigrationPlan *back);
} DataModel;

#endif
