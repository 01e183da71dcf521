"""The documents that Music and TPC-C become, written out by hand for the rival scripts."""

from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Shape:
    table: str
    key: list[str]
    # Fields that hold the _id of the row that some columns refer to.
    references: dict[str, list[str]] = field(default_factory=dict)
    children: list["Child"] = field(default_factory=list)

    def tables(self) -> Iterator[str]:
        yield self.table
        for child in self.children:
            if child.kind != "ids":
                yield from child.shape.tables()


@dataclass(frozen=True)
class Child:
    """A field made of the rows whose `link` columns equal the parent's key."""

    name: str
    kind: str  # "many" or "one" when they are embedded, "ids" for an array of references
    link: list[str]
    shape: Shape


def weak(name: str, kind: str, inherited: int, shape: Shape) -> Child:
    return Child(name, kind, shape.key[:inherited], shape)


PLAYLIST_SONG = Shape("playlist_song", ["user_id", "playlist_id", "position_idx"])
PLAYLIST = Shape(
    "playlist",
    ["user_id", "playlist_id"],
    children=[weak("playlist_songs", "many", 2, PLAYLIST_SONG)],
)
MOST_RECENT_SONG = Shape("most_recent_song", ["user_id", "position_idx"])

MUSIC = [
    Shape(
        "app_user",
        ["user_id"],
        children=[
            weak("most_recent_songs", "many", 1, MOST_RECENT_SONG),
            weak("playlists", "many", 1, PLAYLIST),
        ],
    ),
    Shape("listening", ["user_id", "song_id"]),
    Shape("song_style", ["song_id", "style_id"]),
    Shape("song", ["song_id"]),
    Shape("musical_style", ["style_id"]),
]

ORDER_LINE = Shape(
    "order_line",
    ["ol_w_id", "ol_d_id", "ol_o_id", "ol_number"],
    references={"stock": ["ol_supply_w_id", "ol_i_id"]},
)
ORDERS = Shape(
    "orders",
    ["o_w_id", "o_d_id", "o_id"],
    children=[
        weak("new_order", "one", 3, Shape("new_order", ["no_w_id", "no_d_id", "no_o_id"])),
        weak("order_lines", "many", 3, ORDER_LINE),
    ],
)

TPCC = [
    ORDERS,
    Shape("stock", ["s_w_id", "s_i_id"]),
    Shape(
        "customer",
        ["c_w_id", "c_d_id", "c_id"],
        references={"district": ["c_w_id", "c_d_id"]},
        children=[Child("orders", "ids", ["o_w_id", "o_d_id", "o_c_id"], ORDERS)],
    ),
    Shape(
        "history",
        [],
        references={
            "customer": ["h_c_w_id", "h_c_d_id", "h_c_id"],
            "district": ["h_w_id", "h_d_id"],
        },
    ),
    Shape("item", ["i_id"]),
    Shape("district", ["d_w_id", "d_id"]),
    Shape("warehouse", ["w_id"]),
]
