"""The cost of an Orion script's SQL, against the same plan without it."""

from functools import partial

from bench.arena import Arena, Dataset
from bench.measure import Contender, race
from bench.report import comparison

# On each database's largest table. The conditions keep every row, so no plan has less to write.
ROW_SCRIPTS = {
    "music": """
        FILTER playlist_song WHERE `position_idx >= 0`
        COMPUTE playlist_song::page AS `position_idx / 10`
        COMPUTE playlist_song::first AS `position_idx = 1`
    """,
    "tpcc": """
        FILTER order_line WHERE `ol_quantity > 0 AND ol_amount >= 0`
        COMPUTE order_line::gross AS `ol_amount * 1.2`
        COMPUTE order_line::ol_dist_info AS `upper(ol_dist_info)`
    """,
}
# Slower functions, and two more fields that are large for Music's items of two fields.
HEAVY_SCRIPT = """
    FILTER playlist_song WHERE `position_idx >= 0`
    COMPUTE playlist_song::minute AS `position_idx * 3.5`
    COMPUTE playlist_song::prefix AS `upper(left(song_id, 8))`
"""
AGGREGATE_SCRIPTS = {
    "music": "COMPUTE playlist::length AS `count(*)` OVER playlist_song",
    "tpcc": "COMPUTE orders::total AS `sum(ol_amount)` OVER order_line",
}


def with_scripts(arena: Arena) -> str:
    return "\n".join(_race_plans(arena, arena.dataset(name), name) for name in ROW_SCRIPTS)


def _race_plans(arena: Arena, data: Dataset, name: str) -> str:
    def contender(label: str, script: str) -> Contender:
        data.db.execute("SELECT uschema_plan('public', %s)", label)
        data.db.execute("SELECT uschema_adapt(%s, %s)", label, script)
        load = partial(data.db.migrate, arena.target.uri, label, validators=False, indexes=False)
        return Contender(label, load, arena.empty_target)

    contenders = [
        contender("The plain plan", ""),
        contender("A FILTER and two COMPUTEs", ROW_SCRIPTS[name]),
        contender("A COMPUTE with OVER", AGGREGATE_SCRIPTS[name]),
    ]
    if name == "music":
        contenders.insert(2, contender("The same with upper() and a numeric", HEAVY_SCRIPT))
    return comparison(data.title, race(contenders, arena.rounds))
