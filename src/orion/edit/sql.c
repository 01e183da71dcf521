/*
 * A script's SQL names the source's columns, and is read under its author's search_path, time zone
 * and date style.  A stored script is replayed under pin_settings(), where it must mean the same.
 * So an expression that depends on those is stored with its names qualified, and its constants in
 * ISO form.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"

#include "compat.h"
#include "datum/sql_expression.h"
#include "datum/types.h"
#include "orion/edit/sql.h"

void
require_tables(const Editor *editor)
{
    if (source_model(editor->plan)->embeds)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("%s cannot apply to plan \"%s\", which reads %s", editor->operation->name,
                       editor->plan->name, source_model(editor->plan)->contents),
                errhint("Import them, and then use SQL on the tables."));
}

List *
column_recipes(const Rows *rows)
{
    List *recipes = field_recipes(container_facts(rows_container(rows)).fields);

    check_stack_depth();
    for (int side = 0; rows->kind == ROWS_MERGE && side < 2; side++)
    {
        for_each_item (Recipe, column, column_recipes(rows->sides[side]))
            recipes = lappend(recipes, side_recipe(side, column));
    }
    return recipes;
}

static ExpressionInput *
column_input(Recipe *column)
{
    const Element *field = recipe_origin(column);
    const char *collation = field_facts(field).collation;
    ExpressionInput *input = palloc0(sizeof(ExpressionInput));

    input->name = field->name;
    input->type = getBaseType(data_type_oid(recipe_type(column), NULL));
    input->origin = column;
    if (collation != NULL)
        input->collation = get_collation_oid(stringToQualifiedNameList(collation, NULL), false);
    else if (type_is_collatable(input->type))
        input->collation = DEFAULT_COLLATION_OID;
    return input;
}

/* InputTable: one for each container that the rows come from. */
static List *
input_tables(const Rows *rows)
{
    List *tables = NIL;

    for_each_item (Recipe, column, column_recipes(rows))
    {
        const Element *field = recipe_origin(column);
        const Element *container = container_of(field);

        if (field == linitial(container_facts(container).fields))
        {
            tables = lappend(tables, palloc0(sizeof(InputTable)));
            ((InputTable *) llast(tables))->name = container->name;
        }

        InputTable *table = llast(tables);

        table->inputs = lappend(table->inputs, column_input(column));
    }
    return tables;
}

static bool
has_input(const List *tables, const char *name)
{
    for_each_item (InputTable, table, tables)
    {
        for_each_item (ExpressionInput, input, table->inputs)
        {
            if (strcmp(input->name, name) == 0)
                return true;
        }
    }
    return false;
}

/* Adds the columns that COPY and UNNEST have brought in from other rows, if their names are free.
 */
static List *
with_copied_columns(List *tables, const UType *type)
{
    InputTable *copied = palloc0(sizeof(InputTable));

    copied->name = "copied";
    tables = lappend(tables, copied);
    for_each_item (UFeature, feature, type->features)
    {
        Recipe *value = feature->element.kind == ELEMENT_ATTRIBUTE ? feature->value : NULL;

        if (value != NULL && value->kind == RECIPE_LOOKUP &&
            ((Recipe *) linitial(value->arguments))->kind == RECIPE_SOURCE &&
            !has_input(tables, recipe_origin(value)->name))
            copied->inputs = lappend(copied->inputs, column_input(value));
    }
    return copied->inputs == NIL ? list_delete_last(tables) : tables;
}

Recipe *
sql_recipe(Editor *editor, const UType *type, List *path)
{
    const SqlSyntax *sql = &editor->operation->sql;
    bool is_replayed = editor->refusals != NULL;
    List *arguments = NIL;
    const List *tables = path == NIL ? with_copied_columns(input_tables(type->rows), type)
                                     : input_tables(((Step *) llast(path))->rows);
    StoredExpression expression = parse_expression(
        sql->text, tables, path != NIL, is_replayed ? NIL : editor->plan->author_settings);

    for_each_item (ExpressionInput, input, expression.inputs)
        arguments = lappend(arguments, input->origin);

    Recipe *recipe = expression_recipe(expression.sql, arguments,
                                       data_type_of(expression.type, expression.typmod), path);

    recipe->written = expression.qualified != NULL ? expression.qualified : sql->text;
    if (expression.qualified != NULL)
    {
        SqlSyntax *qualified = palloc(sizeof(SqlSyntax));

        *qualified = (SqlSyntax){expression.qualified, sql->start, sql->end};
        editor->qualified = lappend(editor->qualified, qualified);
    }
    return recipe;
}

char *
qualified_script(const Editor *editor, const char *script)
{
    StringInfo text = makeStringInfo();
    int copied = 0;

    for_each_item (SqlSyntax, sql, editor->qualified)
    {
        Assert(sql->start >= copied);
        appendBinaryStringInfo(text, script + copied, sql->start - copied);
        appendStringInfoChar(text, '`');
        for (const char *c = sql->text; *c != '\0'; c++)
        {
            if (*c == '`')
                appendStringInfoChar(text, '`');
            appendStringInfoChar(text, *c);
        }
        appendStringInfoChar(text, '`');
        copied = sql->end;
    }
    appendStringInfoString(text, script + copied);
    return text->data;
}
