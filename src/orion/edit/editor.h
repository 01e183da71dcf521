/*
 * The tools with which Orion's operations edit a U-Schema model.
 *
 * An operation makes only its own change.  It may leave behind types that nothing embeds, or keys
 * and links whose members are gone.  restore_invariants() runs after each operation and cleans
 * these up.
 *
 * Terms used throughout orion/:
 *
 * link      A reference or an aggregate.
 * held      A held reference is itself a value of its owner's row, such as the one column of a
 *           foreign key.  Any other reference is computed from the rows that it joins to.
 * forward   A forward link points from the child, which has the referring values, to the parent.
 * nesting   An aggregate with the empty path.  Its type shares the row of its owner.
 * implied   An implied attribute is not stored, because a link gives the same information: the
 *           parent embeds the child, or has an array of references to it.  The attribute is stored
 *           again once no link implies it.
 * hidden    Any other attribute that is not stored.  The script removed it from the target, but a
 *           key or a link still needs its value.
 */
#ifndef USCHEMA_ORION_EDIT_EDITOR_H
#define USCHEMA_ORION_EDIT_EDITOR_H

#include "model/names.h"
#include "orion/notices.h"
#include "orion/orion.h"
#include "orion/syntax.h"

/*
 * The longest name that a script can give, whatever the target.  The value comes from MongoDB,
 * where a container's name has to fit in 255 bytes together with the database's name and a staging
 * prefix.  The mapping to a target with shorter names, such as PostgreSQL, truncates them.
 */
#define MAX_NEW_NAME_BYTES 128

typedef struct Editor
{
    const MigrationPlan *plan;
    USchema *schema;
    const Operation *operation;
    List *implied;   /* UFeature: the implied attributes */
    List *matched;   /* UFeature: those that only a pattern of this operation has selected */
    List *gone;      /* UType: those that this script has removed as a side effect */
    List **refusals; /* Refusal, while a stored plan's scripts are replayed; else NULL */
    List *qualified; /* SqlSyntax: what the stored script has in place of these expressions */
    int64 size_limit;
} Editor;

/*
 * apply.c.  Raises an error, unless a stored plan's scripts are being replayed.  In that case it
 * records a Refusal and returns, and the operation must go on as it did in earlier versions.
 */
extern Refusal *refuse_unless_replaying(const Editor *editor, int sqlstate, const char *message,
                                        const char *hint);

/* graph.c: questions about the model */
extern List *key_members(const UType *type);
extern List *owner_members(UFeature *link);
extern bool has_same_items(const List *first, const List *second);
extern void *paired_item(const List *keys, const List *values, const void *key);
extern List *all_features(const USchema *schema);
extern List *links_to(const USchema *schema, const UType *type, ElementKind kind);
extern UType *row_owner(const USchema *schema, UType *type);
extern bool is_complete(const USchema *schema, const UType *type);
extern bool is_forward(const UFeature *link);
extern bool holds_array(const UFeature *reference);
extern Step *only_join(const UFeature *link);
extern void check_no_cycle(const UType *owner, const UType *embedded);

/* names.c: finds elements by the script's names, and checks new names */
typedef enum Lookup
{
    LOOKUP_REQUIRED = 0,
    LOOKUP_OPTIONAL = 1, /* NULL for none */
    LOOKUP_HIDDEN = 2,   /* also finds hidden attributes */
    LOOKUP_ANY_CASE = 4  /* for a pattern: ignores letter case */
} Lookup;

extern UType *find_type(const Editor *editor, const char *name, Lookup lookup);
extern UFeature *find_feature(const Editor *editor, const UType *type, const char *name,
                              Lookup lookup);
extern List *find_matches(const Editor *editor, const UType *type, const char *pattern,
                          Lookup lookup);
extern bool matches_name(const char *name, const Element *element);
extern void claim_type_name(const Editor *editor, const char *name, const List *replaced);
extern void claim_feature_name(const Editor *editor, UType *type, const char *name,
                               const UFeature *replaced);
extern char *free_type_name(const Editor *editor, const char *name);
extern char *free_feature_name(const UType *type, const char *name);
extern char *selector_text(const UFeature *feature);

/* select.c: resolves an operation's selectors and dotted names */

/* A feature, and the path to it from a type that is its owner or embeds its owner. */
typedef struct Reach
{
    UFeature *feature; /* NULL for none */
    List *path;        /* Step: to the rows of its owner */
    bool optional;     /* the path may find no row */
} Reach;

extern Reach reach_feature(const Editor *editor, UType *type, const List *path, Lookup lookup);
extern UFeature *edit_feature(Editor *editor, UType *type, const List *path, Lookup lookup);
extern UType *edit_owner(Editor *editor, UType *type, const List *path);
extern UType *named_owner(const Editor *editor);
extern List *selected_owners(const Editor *editor);
extern List *selected_features(Editor *editor, Lookup lookup);
extern List *expanded_paths(const Editor *editor, Lookup lookup);
extern bool is_named(const Editor *editor, const UFeature *feature);
extern bool require_kind(const Editor *editor, const UFeature *feature, bool fits,
                         const char *kind);

/* features.c: small edits */
extern void trace_operation(const Editor *editor, Element *element);
extern void add_origin(const Editor *editor, Element *source, Element *element);
extern void copy_origins(const Editor *editor, const Element *from, Element *to);
extern void trace_to_rows(const Editor *editor, const Rows *rows, Element *element);
extern void detach_feature(UFeature *feature);
extern void attach_feature(UType *owner, UFeature *feature);
extern void place_feature(UFeature *feature, int position);
extern int feature_position(const UFeature *feature);
extern void make_attribute(UFeature *feature);
extern void remove_link(UFeature *link);
extern void imply_attribute(Editor *editor, UFeature *attribute);
extern void drop_checks(const UFeature *feature);
extern Recipe *converted(Recipe *value, DataType *type);
extern void change_value(const Editor *editor, UFeature *feature, Recipe *value, bool distinct);
extern List *with_replacements(const List *members, const List *old, const List *replacements);
extern void replace_member(const List *features, UFeature *old, UFeature *replacement);
extern UFeature *ensure_key(const Editor *editor, UType *type);
extern UFeature *add_nesting(const Editor *editor, UType *owner, const char *name,
                             const char *type_name);

/* recasting.c: the casts that can be taken back */
extern Recipe *recast(Recipe *value, DataType *type);
extern void align_operands(Recipe *values[2]);

/* constraints.c */
extern void make_plain_index(UConstraint *constraint);
extern void weaken_constraints(const Editor *editor, const UFeature *feature, const Recipe *old,
                               bool distinct);
extern void absorb_weakened_rules(const Editor *editor, UType *type);
extern bool embeds_type(const UType *type, const UType *inner);
extern bool embeds_members(const UType *type, const List *members);

/* literal.c */
extern char *canonical_text(const char *literal, const DataType *type);
extern Recipe *literal_recipe(const char *literal, DataType *type);

/* copy.c */
extern UFeature *duplicate_feature(const Editor *editor, UType *owner, const UFeature *feature);
extern UType *copy_type(Editor *editor, const UType *type, const List *features, const char *name);
extern UFeature *copy_reached(Editor *editor, UType *owner, Reach reach, const char *name);
extern UType *own_target(Editor *editor, UFeature *aggregate);

/* keys.c */
extern void change_key(Editor *editor, UType *type, List *members);
extern void keep_key_indexed(const Editor *editor, UType *type, const UFeature *key,
                             UConstraintKind kind);
extern bool has_distinct_key(const UType *type);
extern void warn_of_duplicates(const UType *type);
extern void warn_of_unproven_keys(const List *types);
extern void expand_identities(UFeature *feature, const List *types);

/* following.c: keeps the values of held references matching their targets */
extern UFeature *referenced_feature(const UFeature *reference);
extern bool can_find_target(const UFeature *reference);
extern bool must_follow(const UFeature *reference);
extern bool cast_may_match_falsely(const UFeature *reference);
extern void compute_array(Editor *editor, UFeature *reference);
extern void follow_identity(Editor *editor, UFeature *reference);
extern void follow_key(Editor *editor, UType *type, const List *old_members);
extern void update_references(Editor *editor);

/* items.c: types that are stored as the bare value of one feature, their item */
extern bool may_name_items(const Editor *editor);
extern void refuse_bare_values(const UFeature *aggregate) __attribute__((noreturn));
extern void check_items(const Editor *editor);

/* invariants.c */
extern void restore_invariants(Editor *editor);
extern List *implied_attributes(const USchema *schema);

/* limits.c */
extern int64 model_size_limit(const MigrationPlan *plan);
extern void check_model_size(const Editor *editor);

static inline bool
is_aggregate(const UFeature *feature)
{
    return feature->element.kind == ELEMENT_AGGREGATE;
}

static inline bool
is_reference(const UFeature *feature)
{
    return feature->element.kind == ELEMENT_REFERENCE;
}

static inline bool
is_nesting(const UFeature *feature)
{
    return is_aggregate(feature) && feature->path == NIL;
}

/*
 * Whether the target stores a reference as the identity of an instance, rather than as fields that
 * match the fields of a key.
 */
static inline bool
refers_by_identity(const Editor *editor)
{
    return !target_model(editor->plan)->has_foreign_keys;
}

/* Whether it is the name of the field that holds a root's key. */
static inline bool
is_id_name(const Editor *editor, const char *name)
{
    return strcmp(name, plan_naming(editor->plan)->id_field) == 0;
}

/*
 * The noun for a root type's container in messages.  It comes from the data model whose names a
 * script can use (see plan_naming()), or else from the target's.
 */
static inline const char *
container_noun(const Editor *editor)
{
    const DataModel *source = source_model(editor->plan);

    return (plan_naming(editor->plan) == source->naming ? source : target_model(editor->plan))
        ->container;
}

#endif
