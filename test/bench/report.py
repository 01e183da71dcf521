"""The benchmark's output: Markdown tables, an SVG chart, and their places in the manual."""

import os
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from bench.measure import Timing


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in [header, rule, *rows])


def comparison(title: str, timings: list[Timing], **columns: dict[str, str]) -> str:
    """Each timing beside the first. `columns` add cells, by the name of the contender."""
    header = [title, "Median", "Range", "Runs", "Ratio", *columns]
    rows = [
        [
            timing.name,
            f"{timing.median:.2f} s",
            f"{min(timing.runs):.2f}–{max(timing.runs):.2f}",
            len(timing.runs),
            f"{timing.median / timings[0].median:.2f}",
            *(cells.get(timing.name, "") for cells in columns.values()),
        ]
        for timing in timings
    ]
    return table(header, rows)


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def hardware() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    processor = model[1] if model else os.uname().machine
    return f"{os.cpu_count()} cores ({processor}), {memory:.0f} GiB"


def chart(panels: dict[str, list[Timing]]) -> str:
    """A panel of bars for each database, each scaled to its slowest contender."""
    left, longest, row = 270, 380, 26
    shapes, y = [], 6
    for title, timings in panels.items():
        y += row
        shapes.append(f'<text x="16" y="{y}" font-weight="bold">{escape(title)}</text>')
        scale = longest / max(timing.median for timing in timings)
        for timing in timings:
            y += row
            width = timing.median * scale
            colour = "#1f6feb" if timing.name.startswith("uschema") else "#8c959f"
            figure = f"{timing.median:.1f} s ({timing.median / timings[0].median:.2f}×)"
            shapes += [
                f'<text x="{left - 10}" y="{y}" text-anchor="end">{escape(timing.name)}</text>',
                f'<rect x="{left}" y="{y - 14}" width="{width:.1f}" height="18" fill="{colour}"/>',
                f'<text x="{left + width + 8:.1f}" y="{y}">{figure}</text>',
            ]
        y += row // 2
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{left + longest + 130}"'
            f' height="{y + 6}" font-family="sans-serif" font-size="13" fill="#1f2328">',
            '<rect width="100%" height="100%" fill="#ffffff"/>',
            *shapes,
            "</svg>\n",
        ]
    )


def replace_section(page: Path, name: str, text: str) -> None:
    """Replaces what stands between <!-- name --> and <!-- /name -->."""
    before, opening, rest = page.read_text().partition(f"<!-- {name} -->")
    _, closing, after = rest.partition(f"<!-- /{name} -->")
    if not closing:
        raise SystemExit(f"{page} has no place for {name}")
    page.write_text(f"{before}{opening}\n\n{text}\n{closing}{after}")
