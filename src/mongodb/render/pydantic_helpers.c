/*
 * The Python that a module of the format pydantic has before its models, as far as it uses it.
 */
#include "postgres.h"

#include "mongodb/render/source_code.h"

const Helper pydantic_helpers[] = {
    {"COLLECTIONS"},
    {"False"},
    {"None"},
    {"True"},
    {"bool"},
    {"bytes"},
    {"dict"},
    {"float"},
    {"int"},
    {"list"},
    {"str"},
    {"datetime", "datetime"},
    {"timezone", "datetime"},
    {"Decimal", "decimal"},
    {"Annotated", "typing"},
    {"Any", "typing"},
    {"Literal", "typing"},
    {"TypeVar", "typing"},
    {"UUID", "uuid"},
    {"Binary", "bson"},
    {"DatetimeMS", "bson"},
    {"Decimal128", "bson"},
    {"Int64", "bson"},
    {"ObjectId", "bson"},
    {"BaseModel", "pydantic"},
    {"BeforeValidator", "pydantic"},
    {"ConfigDict", "pydantic"},
    {"Field", "pydantic"},
    {"PlainSerializer", "pydantic"},
    {"WrapValidator", "pydantic"},
    {"model_serializer", "pydantic"},
    {"to_jsonable_python", "pydantic_core"},
    {"TypeAliasType", "typing_extensions"},
    {"_to_json", NULL,
     "def _to_json(value):\n"
     "    def plain(other):\n"
     "        return int(other) if isinstance(other, DatetimeMS) else str(other)\n"
     "\n"
     "    return to_jsonable_python(value, bytes_mode=\"base64\", fallback=plain)"},
    {"_stored_as", NULL,
     "def _stored_as(convert):\n"
     "    return PlainSerializer(lambda value, info: (_to_json if info.mode_is_json() else "
     "convert)(value))"},
    {"_from_bson", NULL,
     "def _from_bson(value):\n"
     "    if isinstance(value, Decimal128):\n"
     "        return value.to_decimal()\n"
     "    return value.as_uuid() if isinstance(value, Binary) else value"},
    {"_to_decimal128", NULL,
     "def _to_decimal128(value):\n"
     "    try:\n"
     "        return Decimal128(value)\n"
     "    except ArithmeticError:  # A string holds a number of more than 34 digits.\n"
     "        return format(value, \"f\")"},
    {"_any_year", NULL,
     "def _any_year(value, validate):\n"
     "    \"\"\"With DATETIME_AUTO, pymongo gives a DatetimeMS for a year beyond 1 to 9999.\"\"\"\n"
     "    return value if isinstance(value, DatetimeMS) else validate(value)"},
    {"_or_nan", NULL,
     "def _or_nan(value, validate):\n"
     "    \"\"\"In PostgreSQL, NaN is above every lower bound.\"\"\"\n"
     "    value = _from_bson(value)\n"
     "    return value if value != value else validate(value)"},
    {"_now", NULL,
     "def _now():\n"
     "    return datetime.now(timezone.utc)"},
    {"_now_text", NULL,
     "def _now_text(zone):\n"
     "    return f\"{_now().isoformat(timespec='milliseconds')[:23]}000{zone}\""},
    {"_absent", NULL,
     "def _absent():\n"
     "    \"\"\"The default of a field that is stored only if it has been set.\"\"\""},
    {"Int32", NULL, "Int32 = Annotated[int, Field(ge=-(2**31), lt=2**31)]"},
    {"Long", NULL, "Long = Annotated[int, Field(ge=-(2**63), lt=2**63), _stored_as(Int64)]"},
    {"Numeric", NULL,
     "Numeric = Annotated[\n"
     "    Decimal, Field(allow_inf_nan=True), BeforeValidator(_from_bson), "
     "_stored_as(_to_decimal128)\n"
     "]"},
    {"Uuid", NULL,
     "Uuid = Annotated[UUID, BeforeValidator(_from_bson), _stored_as(Binary.from_uuid)]"},
    {"DateTime", NULL,
     "DateTime = Annotated[datetime, WrapValidator(_any_year), _stored_as(lambda value: value)]"},
    {"Oid", NULL, "Oid = Annotated[ObjectId, PlainSerializer(str, when_used=\"json\")]"},
    {"Json", NULL, "Json = Annotated[Any, PlainSerializer(_to_json, when_used=\"json\")]"},
    {"OrNaN", NULL, "OrNaN = WrapValidator(_or_nan)"},
    {"SqlArray", NULL,
     "# A PostgreSQL array can hold nulls and further dimensions. If yours do not, make this "
     "list[T].\n"
     "T = TypeVar(\"T\")\n"
     "SqlArray = TypeAliasType(\"SqlArray\", \"list[T | SqlArray[T] | None]\", type_params=(T,))"},
    {"T"},
    {"Document", NULL,
     "class Document(BaseModel):\n"
     "    \"\"\"model_validate() takes what pymongo reads, and model_dump() gives what it should "
     "store.\"\"\"\n"
     "\n"
     "    __pydantic_extra__: dict[str, Json]\n"
     "\n"
     "    model_config = ConfigDict(\n"
     "        arbitrary_types_allowed=True,\n"
     "        extra=\"allow\",\n"
     "        populate_by_name=True,\n"
     "        protected_namespaces=(),\n"
     "        ser_json_bytes=\"base64\",\n"
     "        serialize_by_alias=True,\n"
     "        val_json_bytes=\"base64\",\n"
     "    )\n"
     "\n"
     "    @model_serializer(mode=\"wrap\")\n"
     "    def _without_absent_fields(self, serialize, info):\n"
     "        document = serialize(self)\n"
     "        for name, field in type(self).model_fields.items():\n"
     "            if field.default_factory is _absent and name not in self.model_fields_set:\n"
     "                document.pop(name if info.by_alias is False else field.alias or name, None)\n"
     "        return document"},
    {NULL}};
