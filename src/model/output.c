/*
 * Makes and finds the records of what jobs have published.
 */
#include "postgres.h"

#include "model/output.h"

Output *
new_output(const char *name, const char *identity, const char *settings)
{
    Output *output = palloc(sizeof(Output));

    *output = (Output){.name = name, .identity = identity, .settings = settings};
    return output;
}

const Output *
find_output(const List *outputs, const char *name, const char *identity)
{
    const Output *found = NULL;

    for_each_item (Output, output, identity != NULL ? outputs : NIL)
    {
        if (strcmp(output->identity, identity) == 0 && strcmp(output->name, name) == 0 &&
            (found == NULL || output->is_own))
            found = output;
    }
    return found;
}
