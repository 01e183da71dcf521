/*
 * The word lists of the advice.  Nouns are listed in the plural.
 *
 * Django runs words together, as in shop_auditlog.  So a noun that speaks against embedding also
 * matches the end of a word, where a false match costs only a collection.  A noun that speaks for
 * embedding must be the whole word.
 */
#include "postgres.h"

#include "utils/formatting.h"

#include "model/words.h"
#include "model/names.h"
#include "model/text.h"
#include "mongodb/advice/vocabulary.h"

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* clang-format off */
static const char *const *const nouns[] = {
    [NOUN_LOG] = WORDS(
        "logs", "histories", "historicals", "audits", "journals", "ledgers", "archives",
        "revisions", "snapshots", "telemetries", "timelines", "feeds"),
    [NOUN_EVENT] = WORDS(
        "events", "activities", "actions", "changes", "updates", "versions", "entries", "records",
        "orders", "purchases", "sales", "invoices", "payments", "charges", "refunds", "transfers",
        "transactions", "movements", "shipments", "deliveries", "bookings", "reservations",
        "rentals", "loans", "appointments", "trips", "bids", "trades", "tickets", "issues", "tasks",
        "jobs", "runs", "builds", "deployments", "executions", "attempts", "requests", "responses",
        "submissions", "results", "errors", "alerts", "incidents", "reports", "messages",
        "notifications", "posts", "articles", "comments", "replies", "reviews", "ratings",
        "feedback", "votes", "likes", "reactions", "favorites", "favourites", "bookmarks",
        "follows", "followers", "followings", "subscriptions", "registrations", "approvals",
        "visits", "views", "clicks", "impressions", "downloads", "uploads", "sessions", "logins",
        "tokens", "checkins", "readings", "measurements", "samples", "metrics", "observations",
        "stats", "statistics", "usages", "pings", "heartbeats", "scans", "traces", "accesses",
        "carts", "baskets", "bills", "receipts", "deposits", "withdrawals", "donations", "files",
        "documents", "threads", "answers", "applications", "invitations", "enrollments", "signups"),
    [NOUN_ACTOR] = WORDS(
        "users", "people", "accounts", "members", "customers", "clients", "employees", "staff",
        "authors", "owners", "admins", "agents", "students", "teachers", "patients", "doctors",
        "players", "drivers", "guests", "buyers", "sellers", "suppliers", "vendors", "merchants",
        "subscribers", "attendees", "participants", "devices", "sensors"),
    [NOUN_GROUPING] = WORDS(
        "tenants", "organizations", "organisations", "orgs", "companies", "workspaces", "teams",
        "departments", "branches", "sites", "stores", "shops", "warehouses", "projects",
        "countries", "regions", "states", "provinces", "districts", "cities", "currencies",
        "languages", "locales", "categories", "genres", "brands", "types", "kinds", "statuses"),
    [NOUN_LABEL] = WORDS(
        "tags", "labels", "categories", "genres", "styles", "topics", "keywords", "roles", "groups",
        "permissions", "skills", "languages", "colors", "colours", "features", "types", "authors",
        "teams"),
    [NOUN_LINK] = WORDS(
        "links", "joins", "maps", "mappings", "xrefs", "relations", "relationships", "associations",
        "assignments", "memberships", "taggings", "categorizations", "friendships"),
    [NOUN_LINE] = WORDS("lines", "items", "lineitems", "details", "positions"),
    [NOUN_PART] = WORDS(
        "choices", "variants", "images", "photos", "pictures", "attachments", "steps", "sections",
        "ingredients", "components", "urls", "emails", "contacts", "features", "specifications",
        "specs", "hours"),
    [NOUN_TRAIT] = WORDS(
        "addresses", "phones", "phonenumbers", "numbers", "settings", "preferences", "options",
        "profiles", "metadata", "attributes", "translations", "aliases", "names", "roles",
        "permissions", "tags", "labels", "skills", "languages"),
};

/* Words that end like a listed noun, and are none. */
static const char *const *const look_alikes = WORDS(
    "catalogs", "dialogs", "previews", "overviews", "borders", "exchanges", "conversions",
    "fractions", "attractions", "tissues", "particles", "reagents", "estates", "capacities",
    "profiles", "mappings", "toppings", "shippings", "groupings");

static const char *const *const selections = WORDS("recent", "latest", "top");
static const char *const *const creations = WORDS(
    "created", "create", "creation", "createdat", "inserted");
static const char *const *const updates = WORDS(
    "updated", "update", "updatedat", "modified", "lastmodified", "lastupdate");
static const char *const *const lasting_times = WORDS(
    "birth", "birthday", "birthdate", "born", "dob", "expires", "expiry", "expiration", "valid",
    "deleted", "verified", "confirmed");

static const char *const *const plurals_in_one_row = WORDS(
    "settings", "preferences", "prefs", "options", "details", "attributes", "properties", "stats",
    "statistics", "metrics", "counts", "counters", "totals", "credentials", "permissions",
    "specifications", "specs", "dimensions", "hours", "limits", "flags", "features", "terms",
    "news", "series", "species");
static const char *const *const nouns_in_ie = WORDS("movies", "cookies", "calories", "selfies");
static const char *const *const nouns_in_ed = WORDS("bed", "shed", "sled");
static const char *const *const relations = WORDS(
    "to", "from", "by", "of", "with", "for", "on", "left", "right", "first", "second", "other",
    "next", "previous", "following", "blocking", "similar");
static const char *const *const positions = WORDS(
    "position", "positionidx", "positionindex", "pos", "rank", "ordinal", "order", "ordering",
    "orderindex", "roworder", "displayorder", "sort", "sortorder", "sortindex", "sortkey",
    "sortposition", "seq", "seqno", "sequence", "sequenceno", "sequencenumber", "lineno", "linenum",
    "linenumber", "stepno", "stepnumber");
/* clang-format on */

static bool
ends_with(const char *word, const char *end)
{
    return strlen(word) >= strlen(end) && strcmp(word + strlen(word) - strlen(end), end) == 0;
}

static bool
is_noun_word(const char *word, Noun kind)
{
    const char *several = plural(word);

    /* Only the whole word, since a joblog is a log. */
    if (strcmp(several, "blogs") == 0)
        return false;
    if (kind > NOUN_GROUPING)
        return is_listed(several, nouns[kind]);
    for (const char *const *other = look_alikes; *other != NULL; other++)
    {
        if (ends_with(several, *other))
            return false;
    }
    for (const char *const *noun = nouns[kind]; *noun != NULL; noun++)
    {
        if (ends_with(several, *noun))
            return true;
    }
    return false;
}

bool
is_noun(const char *name, Noun kind)
{
    const List *words = split_words(name);

    return words != NIL && is_noun_word(llast(words), kind);
}

bool
has_noun(const char *name, Noun kind)
{
    for_each_item (char, word, split_words(name))
    {
        if (is_noun_word(word, kind))
            return true;
    }
    return false;
}

static bool
has_word(const char *name, const char *const *listed)
{
    for_each_item (char, word, split_words(name))
    {
        if (is_listed(word, listed))
            return true;
    }
    return false;
}

bool
names_a_selection(const char *name)
{
    return has_word(name, selections);
}

/* The words from `first` on with spaces between them, without their first `skipped` letters. */
static const char *
remaining_words(const List *words, int first, size_t skipped)
{
    const char *text = "";

    for (int i = first; i < list_length(words); i++)
    {
        const char *word = list_nth(words, i);
        size_t cut = Min(skipped, strlen(word));

        skipped -= cut;
        if (word[cut] != '\0')
            text = psprintf("%s%s%s", text, text[0] == '\0' ? "" : " ", word + cut);
    }
    return text;
}

const char *
words_after(const char *name, const char *other)
{
    const List *words = split_words(name);
    const List *other_words = split_words(other);

    if (other_words == NIL)
        return NULL;

    const char *start = join_words(other_words, 0, list_length(other_words) - 1);
    const char *last = plural(llast(other_words));

    for (int first = 0; first < list_length(words); first++)
    {
        const char *text = join_words(words, first, list_length(words));

        if (strncmp(text, start, strlen(start)) != 0 || text[strlen(start)] != last[0])
            continue;
        text += strlen(start);

        /* The singular comes first, or the s of ordershipment would be taken for a plural. */
        for (size_t length = 1; length <= Min(strlen(text), strlen(last)); length++)
        {
            if (strcmp(plural(pnstrdup(text, length)), last) == 0)
            {
                const char *rest = remaining_words(words, first, strlen(start) + length);

                return rest[0] == 's' && (rest[1] == ' ' || rest[1] == '\0')
                           ? rest + 1 + (rest[1] == ' ')
                           : rest;
            }
        }
    }
    return NULL;
}

const char *
name_before_id(const char *name)
{
    size_t length = strlen(name);

    if (words_before_id(name) == NIL)
        return NULL;
    while (strchr(WORD_SEPARATORS, name[length - 1]) != NULL)
        length--;
    length -= strlen("id");
    while (length > 1 && strchr(WORD_SEPARATORS, name[length - 1]) != NULL)
        length--;
    return pnstrdup(name, length);
}

/* How many letters to take off a plural in lower case, and what to put in their place. */
static size_t
singular_ending(const char *word, const char **ending)
{
    static const char *const endings[][2] = {
        {"people", "person"}, {"children", "child"}, {"statuses", "status"}, {"aliases", "alias"},
        {"caches", "cache"},  {"ies", "y"},          {"sses", "ss"},         {"xes", "x"},
        {"ches", "ch"},       {"shes", "sh"},        {"yses", "ysis"},       {"ss", "ss"},
        {"us", "us"},         {"is", "is"},          {"alias", "alias"},     {"s", ""}};

    *ending = "";
    if (is_listed(word, nouns_in_ie))
        return 1;
    for (size_t i = 0; i < lengthof(endings) && !is_listed(word, plurals_in_one_row); i++)
    {
        const char *from = endings[i][0];
        size_t same = 0;

        if (!ends_with(word, from))
            continue;
        while (from[same] != '\0' && from[same] == endings[i][1][same])
            same++;
        *ending = endings[i][1] + same;
        return strlen(from) - same;
    }
    return 0;
}

const char *
singular(const char *name)
{
    const List *words = split_words(name);
    size_t length = strlen(name);
    const char *ending;

    if (words == NIL || strlen(llast(words)) <= 3 ||
        strchr(WORD_SEPARATORS, name[length - 1]) != NULL)
        return name;

    size_t cut = singular_ending(llast(words), &ending);
    bool in_capitals = name[length - 1] >= 'A' && name[length - 1] <= 'Z';

    return psprintf("%s%s", pnstrdup(name, length - cut),
                    in_capitals ? asc_toupper(ending, strlen(ending)) : ending);
}

bool
has_plural(const char *name)
{
    const List *words = split_words(name);
    const char *last = words == NIL ? "" : llast(words);

    return strlen(last) > 1 && !has_word(name, relations) &&
           (!ends_with(last, "ed") || ends_with(last, "eed") || is_listed(last, nouns_in_ed));
}

bool
is_position_name(const char *name)
{
    const List *words = split_words(name);

    return is_listed(join_words(words, 0, list_length(words)), positions);
}

TimeRole
time_role(const Element *field)
{
    DataKind kind = field_facts(field).type->kind;

    if ((kind != DATA_DATE && kind != DATA_TIMESTAMP && kind != DATA_TIMESTAMPTZ) ||
        has_word(field->name, lasting_times))
        return TIME_NONE;
    if (has_word(field->name, creations))
        return TIME_CREATED;
    return has_word(field->name, updates) ? TIME_UPDATED : TIME_EVENT;
}

bool
is_bookkeeping(const Element *field)
{
    if (time_role(field) != TIME_CREATED)
        return time_role(field) == TIME_UPDATED;
    for_each_item (Element, other, container_facts(container_of(field)).fields)
    {
        if (time_role(other) == TIME_UPDATED)
            return true;
    }
    return false;
}
