/*
 * The JavaScript that a module of the format mongoose has before its models, as far as it uses it.
 */
#include "postgres.h"

#include "mongodb/render/source_code.h"

const Helper mongoose_helpers[] = {
    {"Array"},
    {"BigInt"},
    {"Boolean"},
    {"Buffer"},
    {"Date"},
    {"Number"},
    {"Object"},
    {"Schema"},
    {"String"},
    {"Types"},
    {"jsonValue", NULL,
     "// JSON has no bigint: give a number where that is exact, and otherwise a string.\n"
     "function jsonValue(value) {\n"
     "  if (Array.isArray(value)) return value.map(jsonValue);\n"
     "  if (value instanceof mongoose.mongo.Long) return jsonValue(value.toBigInt());\n"
     "  if (value != null && Object.getPrototypeOf(value) === Object.prototype) {\n"
     "    return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, jsonValue(v)]));\n"
     "  }\n"
     "  if (typeof value !== \"bigint\") return value;\n"
     "  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);\n"
     "}"},
    {"options", NULL,
     "// Documents are stored as they are, and the migration has made the collections and "
     "indexes.\n"
     "const options = {\n"
     "  versionKey: false,\n"
     "  minimize: false,\n"
     "  autoCreate: false,\n"
     "  autoIndex: false,\n"
     "  suppressReservedKeysWarning: true,\n"
     "  toJSON: {\n"
     "    transform(_, json) {\n"
     "      for (const key of Object.keys(json)) json[key] = jsonValue(json[key]);\n"
     "      return json;\n"
     "    },\n"
     "  },\n"
     "};"},
    {"notNull", NULL,
     "// Unlike `required: true`, this accepts an empty value.\n"
     "const notNull = (path) => function () { return this.get(path) == null; };"},
    {"present", NULL,
     "// In a JSON field, null is a value.\n"
     "const present = (path) => function () { return this.get(path) === undefined; };"},
    {"rule", NULL,
     "const rule = (text, test) => ({\n"
     "  message: `{PATH} must ${text}`,\n"
     "  validator: (value) => value === null || test(value),\n"
     "});"},
    {"atLeast", NULL,
     "const atLeast = (bound) => rule(`be at least ${bound}`, (value) => !(value < bound));"},
    {"above", NULL,
     "const above = (bound) => rule(`be more than ${bound}`, (value) => !(value <= bound));"},
    {"atMost", NULL,
     "const atMost = (bound) => rule(`be at most ${bound}`, (value) => !(value > bound));"},
    {"below", NULL,
     "const below = (bound) => rule(`be less than ${bound}`, (value) => !(value >= bound));"},
    {"oneOf", NULL,
     "const oneOf = (...values) => rule(`be one of ${values}`, (value) => "
     "values.includes(value));"},
    {"minLength", NULL,
     "const minLength = (n) => rule(`have a length of ${n} or more`, (value) => value.length >= "
     "n);"},
    {"maxLength", NULL,
     "// Mongoose's own maxLength would count an emoji twice.\n"
     "const maxLength = (n) => rule(`have a length of ${n} or less`, (value) => [...value].length "
     "<= n);"},
    {"numeric", NULL,
     "// A string holds a number of more than 34 digits.\n"
     "const numeric = (value) =>\n"
     "  typeof value === \"string\" && /^-?[0-9.]{35,}$/.test(value)\n"
     "    ? value\n"
     "    : Types.Decimal128.cast()(value);"},
    {"anyDepth", NULL,
     "// Any PostgreSQL array can hold further dimensions.\n"
     "const anyDepth = (cast) => (value) =>\n"
     "  Array.isArray(value) ? value.map(anyDepth(cast)) : value === null ? null : cast(value);"},
    {"anyCollectionName", NULL,
     "// Mongoose would find a collection such as \"constructor\" among every object's "
     "properties.\n"
     "Object.setPrototypeOf(mongoose.connection.collections, null);"},
    {"keepMethods", NULL,
     "// These fields have the names of a document's methods. Use their aliases, or get() and "
     "set().\n"
     "function keepMethods(schema, ...paths) {\n"
     "  for (const path of paths) delete schema.tree[path];\n"
     "  if (paths.includes(\"schema\")) schema.methods.schema = Object.setPrototypeOf(() => {}, "
     "schema);\n"
     "}"},
    {NULL}};
