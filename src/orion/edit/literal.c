/*
 * Reads a script's literal as a value of a type, for a default or for a constant in a join.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/lsyscache.h"

#include "datum/cast.h"
#include "datum/types.h"
#include "orion/edit/editor.h"

/*
 * Passes a literal through the type's input and output functions, so that a wrong one is an error
 * here and not for each row.
 */
char *
canonical_text(const char *literal, const DataType *type)
{
    int32 typmod;
    Oid oid = data_type_oid(type, &typmod);
    Oid input;
    Oid output;
    Oid parameter;
    bool is_varlena;

    if (type->kind == DATA_OBJECT_ID && !is_object_id_text(literal))
        ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
                errmsg("invalid Identifier: \"%s\"", literal),
                errdetail("An ObjectId has %d hexadecimal digits.", OBJECT_ID_DIGITS));
    getTypeInputInfo(oid, &input, &parameter);
    getTypeOutputInfo(oid, &output, &is_varlena);
    return OidOutputFunctionCall(output,
                                 OidInputFunctionCall(input, pstrdup(literal), parameter, typmod));
}

Recipe *
literal_recipe(const char *literal, DataType *type)
{
    return constant_recipe(canonical_text(literal, type), type);
}
