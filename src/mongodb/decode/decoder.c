/*
 * Chooses the decoder for a type, checks domains, and builds the row errors that all decoders
 * share.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "datum/attempt.h"
#include "datum/types.h"
#include "datum/utf8.h"
#include "mongodb/decode/decode.h"

#define WIDER_TYPE_REMEDY                                                                          \
    "Correct the document. Unless a validator describes the column's type, running uschema_infer " \
    "again without a sample finds a type that holds the value."

typedef struct Conversion
{
    const Decoder *decoder;
    const char *text;
    Datum datum;
    bool is_null;
    bool is_rounded;
} Conversion;

bool
refuse_decoding(RowError *error, int sqlstate, const char *problem, const char *remedy)
{
    *error = (RowError){.sqlstate = sqlstate, .problem = problem, .remedy = remedy};
    return false;
}

bool
refuse_type(const Decoder *decoder, const BsonValue *value, RowError *error)
{
    return refuse_decoding(
        error, ERRCODE_DATATYPE_MISMATCH,
        psprintf("the value is of type %s, and the plan expects %s", bson_type_name(value->type),
                 decoder->type->kind == DATA_OBJECT_ID ? "objectId" : decoder->type->sql),
        WIDER_TYPE_REMEDY);
}

bool
refuse_inexact(const Decoder *decoder, const BsonValue *value, RowError *error)
{
    return refuse_decoding(
        error, ERRCODE_DATA_EXCEPTION,
        psprintf("%s does not fit type %s", value_text(value), decoder->type->sql),
        WIDER_TYPE_REMEDY);
}

bool
refuse_characters(RowError *error)
{
    return refuse_decoding(
        error, ERRCODE_UNTRANSLATABLE_CHARACTER,
        "the text holds a NUL, invalid UTF-8, or a character that the database's "
        "encoding lacks",
        "Correct the document, or import into a database in UTF8.");
}

bool
append_decoded_string(StringInfo out, const char *utf8, int length, RowError *error)
{
    return append_from_utf8(out, utf8, length) || refuse_characters(error);
}

bool
try_decoding(void (*step)(void *argument), void *argument, RowError *error)
{
    const ErrorData *caught = attempt(step, argument);

    return caught == NULL ||
           refuse_decoding(error, caught->sqlerrcode, caught->message, "Correct the document.");
}

static void
call_input(void *argument)
{
    Conversion *conversion = argument;
    const Decoder *decoder = conversion->decoder;
    Oid input;
    Oid output;
    Oid parameter;
    bool is_varlena;

    getTypeInputInfo(decoder->oid, &input, &parameter);

    /* An input function may write to its argument, as pgvector's does, so each call gets a copy. */
    conversion->datum =
        OidInputFunctionCall(input, pstrdup(conversion->text), parameter, decoder->typmod);
    if (decoder->typmod < 0)
        return;

    /* A type such as time(0) rounds silently, so compare with the value read without a typmod. */
    Datum exact = OidInputFunctionCall(input, pstrdup(conversion->text), parameter, -1);

    getTypeOutputInfo(decoder->oid, &output, &is_varlena);
    conversion->is_rounded = strcmp(OidOutputFunctionCall(output, conversion->datum),
                                    OidOutputFunctionCall(output, exact)) != 0;
}

bool
decode_input(const Decoder *decoder, const BsonValue *value, const char *text, Datum *datum,
             RowError *error)
{
    Conversion conversion = {.decoder = decoder, .text = text};
    bool decoded = try_decoding(call_input, &conversion, error);

    *datum = conversion.datum;
    return decoded && (!conversion.is_rounded || refuse_inexact(decoder, value, error));
}

static void
check_domain(void *argument)
{
    const Conversion *conversion = argument;

    domain_check(conversion->datum, conversion->is_null, conversion->decoder->domain, NULL, NULL);
}

bool
decode_null(const Decoder *decoder, RowError *error)
{
    return try_decoding(check_domain, &(Conversion){.decoder = decoder, .is_null = true}, error);
}

static bool
decode_domain(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    const Decoder *base = decoder->parts;

    return base->decode(base, value, datum, error) &&
           try_decoding(check_domain, &(Conversion){.decoder = decoder, .datum = *datum}, error);
}

static Decode *
scalar_decode(const Decoder *decoder)
{
    static Decode *const decodes[DATA_OTHER + 1] = {
        [DATA_BOOLEAN] = decode_boolean,     [DATA_SMALLINT] = decode_integer,
        [DATA_INTEGER] = decode_integer,     [DATA_BIGINT] = decode_integer,
        [DATA_OID] = decode_integer,         [DATA_REAL] = decode_real,
        [DATA_DOUBLE] = decode_double,       [DATA_NUMERIC] = decode_numeric,
        [DATA_MONEY] = decode_rescaled,      [DATA_UUID] = decode_uuid,
        [DATA_BINARY] = decode_binary,       [DATA_DATE] = decode_date,
        [DATA_TIMESTAMP] = decode_timestamp, [DATA_TIMESTAMPTZ] = decode_timestamp,
        [DATA_JSON] = decode_json,           [DATA_HSTORE] = decode_hstore,
    };
    Decode *decode = decodes[data_kind_of(decoder->oid)];

    if (decoder->oid == TEXTOID && decoder->type->kind == DATA_OBJECT_ID)
        return decode_object_id;
    if (decoder->oid == TEXTOID || decoder->oid == VARCHAROID || decoder->oid == BPCHAROID)
        return decode_text;
    return decode != NULL ? decode : decode_other;
}

Decoder *
make_decoder(const DataType *type, bool migrated)
{
    Decoder *decoder = palloc0(sizeof(Decoder));
    Oid declared = data_type_oid(type, &decoder->typmod);

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    decoder->type = type;
    decoder->oid = getBaseTypeAndTypmod(declared, &decoder->typmod);
    decoder->migrated = migrated;

    /* Take the Datum's layout from the catalog, since the type may have changed after planning. */
    switch (data_kind_of(decoder->oid))
    {
        case DATA_ARRAY:
            prepare_array_decoder(decoder);
            break;
        case DATA_COMPOSITE:
            prepare_composite_decoder(decoder);
            break;
        case DATA_RANGE:
        case DATA_MULTIRANGE:
            prepare_range_decoder(decoder);
            break;
        default:
            decoder->decode = scalar_decode(decoder);
    }
    if (declared == decoder->oid || !DomainHasConstraints(declared))
        return decoder;

    Decoder *domain = palloc(sizeof(Decoder));

    *domain = *decoder;
    domain->decode = decode_domain;
    domain->domain = declared;
    domain->parts = decoder;
    return domain;
}
