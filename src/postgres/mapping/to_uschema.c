/*
 * Maps a relational model to U-Schema by the paper's rules R1 to R7, with one function for each.
 *
 * Every column becomes exactly one feature, so that a script can always make it a stored field
 * again.  A column whose value is implied by nesting or by a parent's array is marked as not
 * stored.
 *
 * The rules run in passes.  The order of the passes decides the order of each type's features, and
 * which feature wins if two want the same name: columns, composite references, aggregates, reversed
 * arrays, and last the features that are not stored.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/names.h"
#include "postgres/mapping/mapping.h"
#include "postgres/mapping/table_roles.h"

/* What a foreign key becomes. */
typedef enum KeyRole
{
    ROLE_NESTING,   /* an aggregate in the parent */
    ROLE_REVERSED,  /* an array of references in the parent */
    ROLE_HELD,      /* its one column is the reference */
    ROLE_COMPOSITE, /* a further feature holds the target's identity */
    ROLE_IMPLIED    /* a reference that is not stored, and only annotates its columns */
} KeyRole;

typedef struct Mapping
{
    const MigrationPlan *plan;
    ElementMap *mapped_to; /* Table to UType, Column to UFeature */
    ElementMap *names;     /* UType to the NameSet of its features */
    ElementMap *embedded;  /* Table to the ForeignKey into its parent */
    List *keys[ROLE_IMPLIED + 1];
    ElementMap *roles; /* ForeignKey to its list in `keys` */
} Mapping;

static bool
is_associative(const Table *table)
{
    return list_length(identifying_keys(table)) > 1;
}

static bool
refers_to_primary_key(const ForeignKey *key)
{
    const TableKey *primary_key = key->target->primary_key;

    return primary_key != NULL && is_subset(primary_key->columns, key->target_columns) &&
           is_subset(key->target_columns, primary_key->columns);
}

/* `held` lists the columns of the key's table that earlier keys have turned into references. */
static KeyRole
choose_role(Mapping *mapping, const ForeignKey *key, bool reversible, const List *held)
{
    if (mapped(mapping->embedded, key->table) == key)
        return ROLE_NESTING;
    if (reversible && key->validated && !is_unique_foreign_key(key))
        return ROLE_REVERSED;
    if (list_length(key->columns) == 1)
        return is_subset(key->columns, held) ? ROLE_IMPLIED : ROLE_HELD;
    return refers_to_primary_key(key) ? ROLE_COMPOSITE : ROLE_IMPLIED;
}

static void
assign_roles(Mapping *mapping, const Table *table)
{
    bool reversible = !mapping->plan->options.references_in_child && table->primary_key != NULL &&
                      identifying_keys(table) == NIL;
    List *held = NIL;

    for_each_item (ForeignKey, key, table->foreign_keys)
    {
        KeyRole role = choose_role(mapping, key, reversible, held);

        if (role == ROLE_HELD)
            held = list_concat(held, key->columns);
        mapping->keys[role] = lappend(mapping->keys[role], key);
        map_element(mapping->roles, key, &mapping->keys[role]);
    }
}

static UFeature *
add_named_feature(Mapping *mapping, UType *owner, ElementKind kind, const char *name)
{
    return add_feature(owner, kind, claim_name(mapped(mapping->names, owner), name));
}

/* Appends the key's columns if its table has several keys in this role to the same target. */
static const char *
distinct_name(Mapping *mapping, const ForeignKey *key, KeyRole role, const char *name)
{
    for_each_item (ForeignKey, other, key->table->foreign_keys)
    {
        if (other != key && other->target == key->target &&
            mapped(mapping->roles, other) == &mapping->keys[role])
            return psprintf("%s_by_%s", name, join_names(key->columns, "_"));
    }
    return name;
}

static void
join_to_target(Mapping *mapping, UFeature *reference, const ForeignKey *key)
{
    join_reference(reference, mapped_list(mapping->mapped_to, key->columns),
                   mapped(mapping->mapped_to, key->target),
                   mapped_list(mapping->mapped_to, key->target_columns));
}

static Step *
step_to_children(Mapping *mapping, const ForeignKey *key)
{
    const UType *child = mapped(mapping->mapped_to, key->table);

    return new_step(
        child->rows, value_recipes(mapped_list(mapping->mapped_to, key->target_columns)),
        value_recipes(mapped_list(mapping->mapped_to, key->columns)), is_unique_foreign_key(key));
}

static void
back_by_constraint(UFeature *link, ForeignKey *key, const char *rule)
{
    link->options = key->options;
    link->enforced = key->validated;
    add_trace(&key->element, &link->element, rule, NULL);
}

static void
link_to_children(Mapping *mapping, UFeature *link, ForeignKey *key, const char *rule)
{
    link->target = mapped(mapping->mapped_to, key->table);
    link->members = mapped_list(mapping->mapped_to, key->target_columns);
    link->target_members = mapped_list(mapping->mapped_to, key->columns);
    link->path = list_make1(step_to_children(mapping, key));
    link->many = !is_unique_foreign_key(key);
    link->optional = true;
    back_by_constraint(link, key, rule);
}

/* Makes the link replace the key's columns, which are then not stored. */
static void
imply_columns(Mapping *mapping, UFeature *link, const ForeignKey *key, const char *rule)
{
    link->owning = true;
    for_each_item (Column, column, list_concat_unique_ptr(NIL, key->columns))
    {
        downcast(UFeature, mapped(mapping->mapped_to, column))->stored = false;
        add_trace(&column->element, &link->element, rule, NULL);
    }
}

static USchema *
r1_schema(RelationalSchema *source)
{
    USchema *schema = new_element(USchema, ELEMENT_USCHEMA, source->element.name);

    add_trace(&source->element, &schema->element, "R1", NULL);
    return schema;
}

static void
r2_table(Mapping *mapping, Table *table, const char *name)
{
    UType *type = add_type(mapping->plan->pivot,
                           is_associative(table) ? ELEMENT_RELATIONSHIP : ELEMENT_ENTITY, name,
                           source_rows(&table->element));

    type->root = true;
    add_trace(&table->element, &type->element, "R2", NULL);
    map_element(mapping->mapped_to, table, type);
    map_element(mapping->names, type, new_name_set(0));
}

static void
r3_column(Mapping *mapping, Column *column)
{
    UFeature *feature = add_named_feature(mapping, mapped(mapping->mapped_to, column->table),
                                          ELEMENT_ATTRIBUTE, column->element.name);

    feature->value = source_recipe(&column->element, column->type);
    feature->optional = !column->not_null;
    feature->restriction = column->restriction;
    feature->default_sql = column->generated ? NULL : column->default_sql;
    add_trace(&column->element, &feature->element, "R3", NULL);
    map_element(mapping->mapped_to, column, feature);
}

static UConstraint *
map_constraint(Mapping *mapping, const Table *table, Element *source, UConstraintKind kind,
               const List *columns)
{
    UConstraint *constraint = add_constraint(mapped(mapping->mapped_to, table), kind, source->name);

    constraint->members = mapped_list(mapping->mapped_to, columns);
    add_trace(source, &constraint->element, "R4", NULL);
    return constraint;
}

static void
map_index(Mapping *mapping, TableIndex *index)
{
    UConstraint *constraint =
        map_constraint(mapping, index->table, &index->element,
                       index->unique ? UCONSTRAINT_RULE : UCONSTRAINT_INDEX, index->columns);

    constraint->descending = list_copy(index->descending);
    constraint->nulls_not_distinct = index->nulls_not_distinct;
    constraint->options = index->options;
    constraint->options.tested = mapped_list(mapping->mapped_to, index->options.tested);
}

static void
r4_keys(Mapping *mapping, Table *table)
{
    TableKey *primary_key = table->primary_key;
    UFeature *key = add_named_feature(mapping, mapped(mapping->mapped_to, table), ELEMENT_KEY,
                                      primary_key ? primary_key->element.name : "row_id");

    if (primary_key != NULL)
        key->members = mapped_list(mapping->mapped_to, primary_key->columns);
    add_trace(primary_key ? &primary_key->element : &table->element, &key->element, "R4", NULL);

    for_each_item (TableKey, unique, table->keys)
    {
        if (unique != primary_key)
            map_constraint(mapping, table, &unique->element, UCONSTRAINT_UNIQUE, unique->columns)
                ->nulls_not_distinct = unique->nulls_not_distinct;
    }
    for_each_item (TableIndex, index, list_concat_copy(table->rules, table->indexes))
        map_index(mapping, index);
    for_each_item (TableCheck, check, table->checks)
        map_constraint(mapping, table, &check->element, UCONSTRAINT_CHECK, check->columns)
            ->expression = check->expression;
}

static void
r5_weak_table(Mapping *mapping, ForeignKey *key)
{
    UType *child = mapped(mapping->mapped_to, key->table);
    const char *name = child->element.name;
    UFeature *aggregate =
        add_named_feature(mapping, mapped(mapping->mapped_to, key->target), ELEMENT_AGGREGATE,
                          is_unique_foreign_key(key) ? name : plural(name));

    child->root = false;
    add_trace(&key->table->element, &aggregate->element, "R5", NULL);
    link_to_children(mapping, aggregate, key, "R5");
    imply_columns(mapping, aggregate, key, "R5");
}

/* Names the end after its column if possible: style_id gives styles. */
static const char *
relationship_end_name(const ForeignKey *key, NameSet *names)
{
    const char *column = downcast(Column, linitial(key->columns))->element.name;
    int stem = (int) strlen(column) - (int) strlen("_id");

    if (list_length(key->columns) > 1 || stem <= 0 || pg_strcasecmp(column + stem, "_id") != 0)
        return key->element.name;

    const char *name = plural(pnstrdup(column, stem));

    return is_name_taken(names, name) ? key->element.name : name;
}

static void
add_relationship_end(Mapping *mapping, const ForeignKey *near, ForeignKey *far)
{
    UType *owner = mapped(mapping->mapped_to, near->target);
    UFeature *end = add_named_feature(mapping, owner, ELEMENT_REFERENCE,
                                      relationship_end_name(far, mapped(mapping->names, owner)));

    end->stored = false;
    end->many = true;
    end->optional = true;
    end->featured_by = mapped(mapping->mapped_to, far->table);

    /* The path goes down to the associative rows, and then follows their other foreign key. */
    join_to_target(mapping, end, far);
    end->path = lcons(step_to_children(mapping, near), end->path);
    end->members = mapped_list(mapping->mapped_to, near->target_columns);
    end->value = identity_of(end->target);
    back_by_constraint(end, far, "R6");
    end->enforced = near->validated && far->validated;
}

/*
 * Gives each table that the associative table connects a reference to the others.  R7.1 maps the
 * associative table's own foreign keys.
 */
static void
r6_associative_table(Mapping *mapping, const Table *table)
{
    List *keys = identifying_keys(table);

    for_each_item (ForeignKey, near, keys)
    {
        for_each_item (ForeignKey, far, keys)
        {
            if (far != near)
                add_relationship_end(mapping, near, far);
        }
    }
}

static void
r7_1_forward_key(Mapping *mapping, ForeignKey *key, KeyRole role)
{
    UType *owner = mapped(mapping->mapped_to, key->table);
    UType *target = mapped(mapping->mapped_to, key->target);
    const char *rule = is_identifying(key) && is_associative(key->table) ? "R6" : "R7.1";
    UFeature *reference;

    if (role == ROLE_HELD)
    {
        Assert(list_length(key->columns) == 1);
        reference = mapped(mapping->mapped_to, linitial(key->columns));
        reference->element.kind = ELEMENT_REFERENCE;
        reference->held = true;
        ((TraceRow *) linitial(reference->element.origins))->rule = rule;
    }
    else
    {
        reference = add_named_feature(mapping, owner, ELEMENT_REFERENCE,
                                      role == ROLE_COMPOSITE
                                          ? distinct_name(mapping, key, role, target->element.name)
                                          : key->element.name);
        reference->stored = role == ROLE_COMPOSITE;
        reference->optional = !are_not_null(key->columns) || !key->validated;
        reference->value = identity_of(target);
    }
    join_to_target(mapping, reference, key);
    back_by_constraint(reference, key, rule);
}

/* Whether the foreign key has a single column, which no key and no other foreign key uses. */
static bool
has_column_to_itself(const ForeignKey *key)
{
    if (list_length(key->columns) > 1)
        return false;
    for_each_item (TableKey, unique, key->table->keys)
    {
        if (is_subset(key->columns, unique->columns))
            return false;
    }
    for_each_item (ForeignKey, other, key->table->foreign_keys)
    {
        if (other != key && is_subset(key->columns, other->columns))
            return false;
    }
    return true;
}

static void
r7_2_reversed_key(Mapping *mapping, ForeignKey *key)
{
    UType *child = mapped(mapping->mapped_to, key->table);
    UFeature *array =
        add_named_feature(mapping, mapped(mapping->mapped_to, key->target), ELEMENT_REFERENCE,
                          distinct_name(mapping, key, ROLE_REVERSED, plural(child->element.name)));

    array->value = identity_of(child);
    link_to_children(mapping, array, key, "R7.2");
    if (has_column_to_itself(key))
        imply_columns(mapping, array, key, "R7.2");
}

/*
 * Tables that have the same name in several schemas are prefixed with their schema's name.  All
 * other tables reserve their names first.
 */
static void
map_tables(Mapping *mapping, const List *tables)
{
    NameSet *seen = new_name_set(0);
    NameSet *shared = new_name_set(0);
    NameSet *names = new_name_set(0);

    for_each_item (Table, table, tables)
        claim_name(is_name_taken(seen, table->element.name) ? shared : seen, table->element.name);
    for_each_item (Table, table, tables)
    {
        if (!is_name_taken(shared, table->element.name))
            claim_name(names, table->element.name);
    }
    for_each_item (Table, table, tables)
    {
        const char *name = table->element.name;

        CHECK_FOR_INTERRUPTS();
        if (is_name_taken(shared, name))
            name = claim_name(names, psprintf("%s_%s", table->schema, name));
        r2_table(mapping, table, name);
        for_each_item (Column, column, table->columns)
            r3_column(mapping, column);
        assign_roles(mapping, table);
    }
}

void
map_relational_to_uschema(MigrationPlan *plan)
{
    const List *tables = relational_schema(plan)->tables;
    Mapping mapping = {.plan = plan,
                       .mapped_to = new_element_map(),
                       .names = new_element_map(),
                       .roles = new_element_map(),
                       .embedded = find_embedded_tables(relational_schema(plan))};

    plan->pivot = r1_schema(relational_schema(plan));
    map_tables(&mapping, tables);
    for_each_item (ForeignKey, key, mapping.keys[ROLE_HELD])
        r7_1_forward_key(&mapping, key, ROLE_HELD);
    for_each_item (ForeignKey, key, mapping.keys[ROLE_COMPOSITE])
        r7_1_forward_key(&mapping, key, ROLE_COMPOSITE);
    for_each_item (ForeignKey, key, mapping.keys[ROLE_NESTING])
        r5_weak_table(&mapping, key);
    for_each_item (ForeignKey, key, mapping.keys[ROLE_REVERSED])
        r7_2_reversed_key(&mapping, key);
    for_each_item (Table, table, tables)
        r6_associative_table(&mapping, table);
    for_each_item (ForeignKey, key, mapping.keys[ROLE_IMPLIED])
        r7_1_forward_key(&mapping, key, ROLE_IMPLIED);
    for_each_item (Table, table, tables)
        r4_keys(&mapping, table);
}
