/*
 * A row error is a value or a row that cannot be stored.  Readers and Writers return one instead of
 * raising an ERROR.  The engine then either raises it, with the row's key, or rejects the row.
 */
#ifndef USCHEMA_MODEL_ROW_ERROR_H
#define USCHEMA_MODEL_ROW_ERROR_H

typedef struct RowError
{
    int sqlstate;        /* 0 for no error */
    const char *field;   /* the source's field; if NULL, the engine names the current feature */
    const char *problem; /* a lower-case phrase: "the text is not valid UTF-8" */
    const char *remedy;  /* sentences, as for errhint */
    bool whole;          /* it rejects the root instance, not just the current embedded one */
} RowError;

#endif
