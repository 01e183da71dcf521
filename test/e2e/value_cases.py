"""For each PostgreSQL type, texts of values and what MongoDB should hold for each."""

import math
from datetime import date, datetime
from uuid import UUID

from bson import DatetimeMS, Decimal128, Int64

TYPES = """
CREATE EXTENSION citext;
CREATE EXTENSION hstore;
CREATE TYPE mood AS ENUM ('sad', 'très bien', '');
CREATE DOMAIN price AS numeric(6,2);
CREATE DOMAIN small_price AS price CHECK (VALUE < 100);
CREATE DOMAIN pair AS smallint[];
CREATE TYPE part AS (gone int, cost small_price, "é" text, extra jsonb);
ALTER TYPE part DROP ATTRIBUTE gone;
CREATE TYPE whole AS (parts part[], seen date, mood mood);
CREATE TYPE nothing AS ();
CREATE TYPE textrange AS RANGE (subtype = text, collation = "C");
"""

YEAR_1 = datetime(1, 1, 1)
YEAR_9999 = datetime(9999, 12, 31, 23, 59, 59, 999000)
DAYS_IN_400_YEARS = 146_097


def instant(year, month, day, milliseconds=0):
    """For any year, where 0 is 1 BC: the calendar repeats every 400."""
    cycles, within = divmod(year - 2000, 400)
    days = (date(2000 + within, month, day) - date(1970, 1, 1)).days + cycles * DAYS_IN_400_YEARS
    return DatetimeMS(days * 86_400_000 + milliseconds)


def interval(lower, upper, lower_inc=True, upper_inc=False):
    return {"lower": lower, "upper": upper, "lower_inc": lower_inc, "upper_inc": upper_inc}


def same(*texts):
    return [(text, text) for text in texts]


def read_by(convert, *texts):
    return [(text, convert(text)) for text in texts]


# Every length around those of the copying loop, with the one accent at every place.
ACCENTED = ["x" * at + "é" + "x" * (size - at) for size in range(18) for at in range(size + 1)]

JSON_VALUES = [
    ("null", None),
    ("true", True),
    ("false", False),
    (r'"é \"\\\/\b\f\n\r\t"', 'é "\\/\b\f\n\r\t'),
    (" [ ] ", []),
    ("{}", {}),
    (
        '{"": 1, "é": [[], {}], "a.b": {"$ref": null}}',
        {"": 1, "é": [[], {}], "a.b": {"$ref": None}},
    ),
    ('{"$type": "T", "$regex": "^a"}', {"$type": "T", "$regex": "^a"}),
    (str(list(range(101))), list(range(101))),
    (
        "{" + ", ".join(f'"k{n:02}": "{"v" * n}"' for n in range(70)) + "}",
        {f"k{n:02}": "v" * n for n in range(70)},
    ),
    *read_by(int, "0", "-0", "2147483647", "-2147483648"),
    *read_by(Int64, "2147483648", "-2147483649", "9223372036854775807", "-9223372036854775808"),
    ("1.0", 1),
    ("1.5E+3", 1500),
    ("0.000", 0),
    ("1e18", Int64(10**18)),
    ("7." + "0" * 50, 7),
    *read_by(float, "0.1", "-2.50", "1e19", "1e23", "0.30000000000000004", "5e-324"),
    *read_by(float, "1.7976931348623157e308", "2.2250738585072014e-308", "123456789.12345679"),
    *read_by(Decimal128, "9223372036854775808", "-9223372036854775809", "0.10000000000000001"),
    *read_by(Decimal128, "0.1234567890123456789010", "1e-400", "4e-324"),
    *same("0." + "1" * 35, "9" * 35),
]

CASES = {
    "boolean": [("t", True), ("f", False)],
    "smallint": read_by(int, "-32768", "32767"),
    "integer": read_by(int, "-2147483648", "0", "2147483647"),
    "bigint": read_by(Int64, "-9223372036854775808", "1", "9223372036854775807"),
    "oid": read_by(Int64, "0", "4294967295"),
    "double precision": read_by(
        float, "0.1", "-0", "3", "5e-324", "1.7976931348623157e308", "NaN", "Infinity", "-Infinity"
    ),
    "real": [
        *read_by(float, "9.8", "-0", "0.1", "16777215", "1e-45", "3.4028235e38", "1.1754944e-38"),
        *read_by(float, "1e10", "-123456.79", "NaN", "Infinity", "-Infinity"),
        ("123456792", 123456790.0),
        ("3.14159265358979", float(f"{math.pi:.8}")),
    ],
    "numeric": [
        *read_by(Decimal128, "0", "0.00", "1.5", "-1.50", "0.001", "10000", "100000000.00000"),
        *read_by(Decimal128, "0.000000001", "18446744073709551616", "9" * 34, "-0." + "9" * 34),
        *read_by(Decimal128, "1e-100", "1e-6176", "0." + "0" * 70, "NaN", "Infinity", "-Infinity"),
        (
            "0.12345678901234567890123456789012340",
            Decimal128("0.1234567890123456789012345678901234"),
        ),
        ("1." + "0" * 40, Decimal128("1." + "0" * 33)),
        ("1e40", Decimal128("1." + "0" * 33 + "e40")),
        ("1e6144", Decimal128("1." + "0" * 33 + "e6144")),
        ("1.0e-6176", Decimal128("1e-6176")),
        ("0e-7000", Decimal128("0e-6176")),
        *same("0.100000000000000000000000000000000001", "-" + "9" * 35),
        *same("1" + "0" * 6145, "0." + "0" * 6176 + "1"),
    ],
    "numeric(5,-2)": [("12345", Decimal128("12300"))],
    "money": read_by(Decimal128, "0.00", "12.30", "-92233720368547758.08", "92233720368547758.07"),
    "text": same("", " padded ", 'q"\\\n\x01\x7f', "y" * 126, "y" * 127, "é" * 100_000, *ACCENTED),
    "varchar(3)": same("ééé", "a "),
    "name": same("", "n" * 63, "né"),
    "citext": same("MiXé"),
    "mood": same("sad", "très bien", "", "sad"),
    "char(4)": [("", ""), (" é", " é"), ("abcd", "abcd"), ("a\t ", "a\t")],
    "uuid": read_by(UUID, "00112233-4455-6677-8899-aabbccddeeff"),
    "bytea": [("", b""), (r"\x00ff80", b"\0\xff\x80"), ("ab" * 50_000, b"ab" * 50_000)],
    "date": [
        ("2024-02-29", datetime(2024, 2, 29)),
        ("1969-12-31", datetime(1969, 12, 31)),
        ("0001-12-31 BC", instant(0, 12, 31)),
        ("4714-11-24 BC", instant(-4713, 11, 24)),
        ("5874897-12-31", instant(5874897, 12, 31)),
        ("infinity", YEAR_9999),
        ("-infinity", YEAR_1),
    ],
    "timestamp": [
        ("2024-03-31 02:30:00.123", datetime(2024, 3, 31, 2, 30, 0, 123000)),
        ("2024-01-02 03:04:05.999999", datetime(2024, 1, 2, 3, 4, 5, 999000)),
        ("1999-12-31 23:59:59.9999", datetime(1999, 12, 31, 23, 59, 59, 999000)),
        ("1969-12-31 23:59:59.000001", datetime(1969, 12, 31, 23, 59, 59)),
        ("4714-11-24 00:00:00 BC", instant(-4713, 11, 24)),
        ("294276-12-31 23:59:59.999999", instant(294276, 12, 31, 86_399_999)),
        ("infinity", YEAR_9999),
        ("-infinity", YEAR_1),
    ],
    "timestamptz": [
        ("2024-01-01 01:00:00.5+05:45", datetime(2023, 12, 31, 19, 15, 0, 500000)),
        ("0044-03-15 00:00:01+00 BC", instant(-43, 3, 15, 1000)),
        ("infinity", YEAR_9999),
    ],
    "interval": [
        ("0", "PT0S"),
        ("1 year 2 months 3 days 04:05:06.000007", "P1Y2M3DT4H5M6.000007S"),
        ("-1 month +2 days -00:00:00.5", "P-1M2DT-0.5S"),
        ("100 hours", "PT100H"),
    ],
    "jsonb": [*JSON_VALUES, ("1e400", Decimal128("1." + "0" * 33 + "e400"))],
    "json": [
        *JSON_VALUES,
        ('\n{"b":1,\t"a"\r:2}\n', {"b": 1, "a": 2}),
        (r'{"\u00e9\u20ac": "\ud83d\uDE00\u0000."}', {"é€": "😀\0."}),
        (r'{"a": [1], "b": {"c": 1, "c": 2}, "\u0061": "last"}', {"b": {"c": 2}, "a": "last"}),
        (
            "{" + ", ".join(f'"{n % 30}": {n}' for n in range(60)) + "}",
            {str(n): n + 30 for n in range(30)},
        ),
        ("1e400", Decimal128("1e400")),
        ("1e6112", Decimal128("1.0e6112")),
        ("0e99999999999999999999", 0),
        *same("1e99999999999999999999", "-1E-99999999999999999999"),
    ],
    "integer[]": [
        ("{}", []),
        ("{1,NULL,3}", [1, None, 3]),
        ("{{{1},{2}},{{NULL},{4}}}", [[[1], [2]], [[None], [4]]]),
        ("[0:1]={7,8}", [7, 8]),
        ("{" + ",".join(map(str, range(1001))) + "}", list(range(1001))),
    ],
    "text[]": [('{é,"",NULL,"NULL"}', ["é", "", None, "NULL"])],
    "char(3)[]": [("{a,bcd}", ["a", "bcd"])],
    "name[]": [("{a,b}", ["a", "b"])],
    "box[]": [("{(1,1),(0,0);(2,2),(1,1)}", ["(1,1),(0,0)", "(2,2),(1,1)"])],
    "small_price": [("9.5", Decimal128("9.50"))],
    "small_price[]": [("{1,NULL}", [Decimal128("1.00"), None])],
    "pair[]": [('{"{1,2}","{3}"}', [[1, 2], [3]])],
    "mood[]": [('{sad,"très bien"}', ["sad", "très bien"])],
    "jsonb[]": [('{1,"[true]"}', [1, [True]])],
    "part": [
        ("(1,é,[1])", {"cost": Decimal128("1.00"), "é": "é", "extra": [1]}),
        ("(,,null)", {"cost": None, "é": None, "extra": None}),
        ("(,,)", {"cost": None, "é": None}),
    ],
    "whole": [
        (
            '("{""(2,x,)""}",2020-01-02,sad)',
            {
                "parts": [{"cost": Decimal128("2.00"), "é": "x"}],
                "seen": datetime(2020, 1, 2),
                "mood": "sad",
            },
        )
    ],
    "nothing": [("()", {})],
    "hstore": [
        ("", {}),
        (
            r'""=>"", a=>NULL, "é"=>"NULL", "\"=>"=>"\\, \""',
            {"": "", "a": None, "é": "NULL", '"=>': '\\, "'},
        ),
    ],
    "int4range": [
        ("[1,5]", interval(1, 6)),
        ("empty", {"empty": True}),
        ("(,)", interval(None, None, False)),
    ],
    "numrange": [("(1.0,2.50]", interval(Decimal128("1.0"), Decimal128("2.50"), False, True))],
    "daterange": [("[2020-01-01,infinity)", interval(datetime(2020, 1, 1), YEAR_9999))],
    "textrange": [("[a,é)", interval("a", "é"))],
    "int8multirange": [
        ("{}", []),
        ("{[1,3),[5,)}", [interval(Int64(1), Int64(3)), interval(Int64(5), None)]),
    ],
    "textmultirange": [("{[a,b),[cd,é]}", [interval("a", "b"), interval("cd", "é", True, True)])],
    "time": same("04:05:06.789012", "24:00:00"),
    "timetz": same("04:05:06+05:45"),
    "inet": same("192.0.2.1/24", "::1"),
    "varbit": same("", "101"),
    "point": same("(0.30000000000000004,-1)"),
    "tsvector": same("'a':1 'é':2"),
    "xml": same("<a>é</a>"),
    "int2vector": same("1 2"),
    '"char"': same("x"),
    "regtype": [("mood", "public.mood")],
}

STRING_TIMESTAMPS = {
    "timestamp": [
        ("2024-01-02 03:04:05.000006", "2024-01-02T03:04:05.000006"),
        ("1969-12-31 23:59:59", "1969-12-31T23:59:59.000000"),
        ("0001-01-01 00:00:00 BC", "0000-01-01T00:00:00.000000"),
        ("0044-03-15 12:00:00 BC", "-000043-03-15T12:00:00.000000"),
        ("294276-12-31 23:59:59.999999", "+294276-12-31T23:59:59.999999"),
        *same("infinity", "-infinity"),
    ],
    "timestamptz": [("2024-01-01 01:00:00.5+05:45", "2023-12-31T19:15:00.500000Z")],
    "timestamptz[]": [('{"2024-01-01 00:00Z"}', ["2024-01-01T00:00:00.000000Z"])],
    "tsrange": [("[2024-01-01,)", interval("2024-01-01T00:00:00.000000", None))],
    "date": [("2024-02-29", datetime(2024, 2, 29))],
}
