/*
 * What the English names of tables and columns say about their rows.  Names are the only evidence
 * that an empty table has beyond its keys, and the only sign that a small table will not stay so.
 */
#ifndef USCHEMA_MONGODB_ADVICE_VOCABULARY_H
#define USCHEMA_MONGODB_ADVICE_VOCABULARY_H

#include "model/facts.h"

/* The first four speak against embedding, which vocabulary.c relies on. */
typedef enum Noun
{
    NOUN_LOG,      /* a record of the past: history, audit */
    NOUN_EVENT,    /* something that happens again and again: order, message, vote */
    NOUN_ACTOR,    /* someone who acts: user, customer */
    NOUN_GROUPING, /* something that any number of rows fall under: tenant, country */
    NOUN_LABEL,    /* something of which a row has few, and that many rows share: tag, role */
    NOUN_LINK,     /* a pairing: membership, assignment */
    NOUN_LINE,     /* a line of a document: item, detail */
    NOUN_PART,     /* a part of a thing, of which a person could have any number: image, step */
    NOUN_TRAIT     /* something of which even a person has few: address, setting */
} Noun;

/* Whether the last word of a name, in the singular or the plural, is a noun of that kind. */
extern bool is_noun(const char *name, Noun kind);

/* Whether any word of the name is. */
extern bool has_noun(const char *name, Noun kind);

/* Whether the name has a word such as "recent", which says that only a few rows are kept. */
extern bool names_a_selection(const char *name);

/*
 * If a name contains another, in the singular or the plural, from the start of a word, returns the
 * words after it, which may be "".  Otherwise NULL.  For shop_orderitem and orders that is "item".
 */
extern const char *words_after(const char *name, const char *other);

/* A name without its final "id", as it is spelled: ownerAccount.  NULL if it has no such end. */
extern const char *name_before_id(const char *name);

/* The name for one row of a table.  A row of user_settings has many settings, so that stays. */
extern const char *singular(const char *name);

/* False for a name that is no noun, or is only a direction: blocked, invited_by, to_user, a. */
extern bool has_plural(const char *name);

/* Whether it is named as the place of its row among others: position, sortOrder, line_no. */
extern bool is_position_name(const char *name);

typedef enum TimeRole
{
    TIME_NONE,    /* not a time, or one that says nothing of the row: born_on, expires_at */
    TIME_CREATED, /* created_at */
    TIME_UPDATED, /* updated_at */
    TIME_EVENT    /* any other */
} TimeRole;

extern TimeRole time_role(const Element *field);

/* Whether it is an updated_at, or the created_at beside one, which ORMs add to every table. */
extern bool is_bookkeeping(const Element *field);

#endif
