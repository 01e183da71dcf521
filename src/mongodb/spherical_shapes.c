/*
 * Tests shapes as MongoDB does, on a sphere, where an edge is the shortest arc between its ends.
 *
 * To find edges that cross without testing every pair, they are sorted by longitude: an arc covers
 * just the longitudes between its ends.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"

#include "model/element.h"
#include "mongodb/spherical_shapes.h"

#define OUT_OF_RANGE "a position is not a longitude and a latitude"

typedef struct Vector
{
    double x;
    double y;
    double z;
} Vector;

typedef struct Position
{
    double longitude;
    double latitude;
    Vector at;
} Position;

typedef struct Edge
{
    const Position *from;
    const Position *to;
    const List *ring;
    double west;
    double east;
} Edge;

static bool
is_same_position(const Position *first, const Position *second)
{
    return first->longitude == second->longitude && first->latitude == second->latitude;
}

/* NULL for one that is empty or out of range. */
static Position *
read_position(const BsonValue *array)
{
    BsonValue longitude = before_elements(array);
    bool has_longitude = next_element(&longitude);
    BsonValue latitude = longitude;

    if (!has_longitude || !next_element(&latitude) || longitude.type != BSON_TYPE_DOUBLE ||
        latitude.type != BSON_TYPE_DOUBLE)
        return NULL;

    Position *position = palloc(sizeof(Position));

    position->longitude = load_double(longitude.bytes);
    position->latitude = load_double(latitude.bytes);

    double east = position->longitude * RADIANS_PER_DEGREE;
    double north = position->latitude * RADIANS_PER_DEGREE;

    position->at = (Vector){cos(east) * cos(north), sin(east) * cos(north), sin(north)};
    return fabs(position->longitude) <= 180 && fabs(position->latitude) <= 90 ? position : NULL;
}

/* Leaves out a position that repeats the one before it, as MongoDB does. */
static bool
read_line(const BsonValue *array, List **positions)
{
    for_each_element (item, array)
    {
        Position *position = item.type == BSON_TYPE_ARRAY ? read_position(&item) : NULL;

        if (position == NULL)
            return false;
        if (*positions == NIL || !is_same_position(llast(*positions), position))
            *positions = lappend(*positions, position);
    }
    return true;
}

/* Positive on the left of the arc from `from` to `to`.  The differences keep short arcs exact. */
static double
side_of(const Position *from, const Position *to, const Position *point)
{
    Vector a = from->at;
    Vector b = {to->at.x - a.x, to->at.y - a.y, to->at.z - a.z};
    Vector c = {point->at.x - a.x, point->at.y - a.y, point->at.z - a.z};

    return a.x * (b.y * c.z - b.z * c.y) + a.y * (b.z * c.x - b.x * c.z) +
           a.z * (b.x * c.y - b.y * c.x);
}

static const char *
why_edges_clash(const Edge *a, const Edge *b)
{
    bool same_start = is_same_position(a->from, b->from);
    bool same_end = is_same_position(a->to, b->to);
    bool follows = is_same_position(a->from, b->to);
    bool precedes = is_same_position(a->to, b->from);

    if (a->ring == b->ring && same_start)
        return "a ring passes through one position twice";
    if ((same_start && same_end) || (follows && precedes))
        return "it has the same edge twice";
    if (same_start || same_end || follows || precedes)
        return NULL;

    double side = side_of(a->from, a->to, b->to);

    return side * side_of(a->from, a->to, b->from) < 0 &&
                   side * side_of(b->from, b->to, a->to) < 0 &&
                   side * side_of(b->from, b->to, a->from) > 0
               ? "its edges cross"
               : NULL;
}

static int
compare_west(const ListCell *first, const ListCell *second)
{
    return float8_cmp_internal(((Edge *) lfirst(first))->west, ((Edge *) lfirst(second))->west);
}

static List *
ring_edges(const List *ring)
{
    List *edges = NIL;

    for (int i = 1; i < list_length(ring); i++)
    {
        Edge *edge = palloc(sizeof(Edge));
        const Position *from = list_nth(ring, i - 1);
        const Position *to = list_nth(ring, i);
        bool wraps = fabs(from->longitude - to->longitude) >= 180;

        *edge = (Edge){from, to, ring, wraps ? -180 : Min(from->longitude, to->longitude),
                       wraps ? 180 : Max(from->longitude, to->longitude)};
        edges = lappend(edges, edge);
    }
    return edges;
}

/* No edges cross, so one position inside is enough.  This counts crossings on the flat map. */
static bool
encloses(const List *shell, const List *hole)
{
    for_each_item (Position, point, hole)
    {
        bool is_inside = false;

        CHECK_FOR_INTERRUPTS();
        for (int i = 1; i < list_length(shell); i++)
        {
            const Position *from = list_nth(shell, i - 1);
            const Position *to = list_nth(shell, i);

            if ((from->latitude > point->latitude) != (to->latitude > point->latitude))
                is_inside ^=
                    point->longitude < from->longitude + (to->longitude - from->longitude) *
                                                             (point->latitude - from->latitude) /
                                                             (to->latitude - from->latitude);
        }
        if (is_inside)
            return true;
    }
    return false;
}

static const char *
why_polygon_is_refused(const BsonValue *rings)
{
    const List *shell = NIL;
    List *edges = NIL;

    for_each_element (array, rings)
    {
        List *ring = NIL;

        if (!read_line(&array, &ring))
            return OUT_OF_RANGE;
        if (list_length(ring) < 4)
            return "a ring has fewer than three different positions";
        if (shell != NIL && !encloses(shell, ring))
            return "a hole is outside its polygon";
        shell = shell == NIL ? ring : shell;
        edges = list_concat(edges, ring_edges(ring));
    }
    list_sort(edges, compare_west);
    for (int i = 0; i < list_length(edges); i++)
    {
        const Edge *edge = list_nth(edges, i);

        CHECK_FOR_INTERRUPTS();
        for (int j = i + 1;
             j < list_length(edges) && ((Edge *) list_nth(edges, j))->west <= edge->east; j++)
        {
            const char *clash = why_edges_clash(edge, list_nth(edges, j));

            if (clash != NULL)
                return clash;
        }
    }
    return NULL;
}

static const char *
why_part_is_refused(const char *type, const BsonValue *coordinates)
{
    List *line = NIL;

    if (coordinates->type != BSON_TYPE_ARRAY || count_elements(coordinates) == 0)
        return "a part of it is empty";
    if (strcmp(type, "Point") == 0)
        return read_position(coordinates) == NULL ? OUT_OF_RANGE : NULL;
    if (strcmp(type, "Polygon") == 0)
        return why_polygon_is_refused(coordinates);
    if (strcmp(type, "LineString") != 0)
        return "GeoJSON has no such type";
    if (!read_line(coordinates, &line))
        return OUT_OF_RANGE;
    return list_length(line) < 2 ? "a line has fewer than two different positions" : NULL;
}

const char *
why_shape_is_refused(const BsonValue *shape)
{
    BsonValue type = find_field(shape, "type");
    BsonValue members = find_field(shape, "geometries");
    BsonValue parts = members.type == BSON_TYPE_ARRAY ? members : find_field(shape, "coordinates");
    const char *reason = NULL;

    check_stack_depth();
    if (type.type != BSON_TYPE_UTF8)
        return NULL;

    const char *name = string_of(&type);
    bool is_multiple = strncmp(name, "Multi", strlen("Multi")) == 0;

    if (parts.type != BSON_TYPE_ARRAY || count_elements(&parts) == 0 ||
        (!is_multiple && members.type != BSON_TYPE_ARRAY))
        return why_part_is_refused(name, &parts);
    for_each_element (part, &parts)
    {
        if (reason == NULL)
            reason = is_multiple ? why_part_is_refused(name + strlen("Multi"), &part)
                                 : why_shape_is_refused(&part);
    }
    return reason;
}
