/*
 * Orion's operations.  Each apply_ function applies editor->operation to the U-Schema model and to
 * T1.  None of them reads a row.  edit/editor.h defines the terms that they use.
 */
#ifndef USCHEMA_ORION_OPERATIONS_OPERATIONS_H
#define USCHEMA_ORION_OPERATIONS_OPERATIONS_H

#include "orion/edit/joins.h"

/* add.c */
extern void apply_add_type(Editor *editor);
extern void apply_add_attr(Editor *editor);
extern void apply_add_aggr(Editor *editor);
extern UType *declare_type(Editor *editor, ElementKind kind, const char *name, const List *fields);

/* types.c */
extern void apply_delete_type(Editor *editor);
extern void apply_rename_type(Editor *editor);
extern void apply_extract(Editor *editor);
extern void apply_split(Editor *editor);
extern void apply_variation(Editor *editor);

/* merge.c */
extern void apply_merge(Editor *editor);

/* features.c */
extern void apply_delete(Editor *editor);
extern void apply_rename(Editor *editor);
extern void apply_copy(Editor *editor);
extern void apply_nest(Editor *editor);
extern void delete_feature(Editor *editor, UFeature *feature);
extern void put_feature(const Editor *editor, UType *owner, UFeature *feature);

/* unnest.c */
extern void apply_unnest(Editor *editor);

/* attributes.c */
extern void apply_cast_feature(Editor *editor);
extern void cast_selected(Editor *editor, UFeature *feature, DataType *type);
extern void cast_reference(Editor *editor, UFeature *reference, DataType *type);
extern void apply_promote(Editor *editor);
extern void apply_demote(Editor *editor);
extern void apply_union(Editor *editor);

/* conversions.c */
extern void apply_conversion(Editor *editor, DataType *type);
extern void apply_zone(Editor *editor);

/* filter.c, compute.c, sort.c */
extern void apply_filter(Editor *editor);
extern void apply_compute(Editor *editor);
extern void follow_computed(Editor *editor, UFeature *reference);
extern void apply_sort(Editor *editor);

/* references.c */
extern void apply_add_ref(Editor *editor);
extern void apply_mult(Editor *editor);

/* junction.c */
extern List *path_through(const Editor *editor, UType *holder, const char *name, UType *junction,
                          UType *const ends[2], Refusal **refusal);

/* flip.c */
extern void apply_flip(Editor *editor);
extern void refer_to_parent(Editor *editor, UFeature *link);
extern UFeature *array_implying(const Editor *editor, UFeature *attribute);
extern bool require_reference(const Editor *editor, UFeature *feature);

/* morph.c */
extern void apply_morph_ref(Editor *editor);
extern void apply_morph_aggr(Editor *editor);
extern void make_embedded_only(Editor *editor, UType *type);

/* indexes.c */
extern void apply_add_index(Editor *editor);
extern void apply_delete_index(Editor *editor);

/* values.c */
extern DataType *declared_type(const TypeSyntax *syntax);
extern void declare_value(const FieldSyntax *field, UFeature *attribute);
extern Recipe *zero_recipe(const DataType *type);

#endif
