"""Tables of text, laid out for a terminal or as HTML."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import NamedTuple


class Section(NamedTuple):
    """A table of text. Its first column holds labels, as do the columns listed in `left`."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: tuple[int, ...] = ()


def as_text(section: Section) -> str:
    rows = [section.header, *section.rows] if section.header else section.rows
    widths = [max(len(row[k]) for row in rows) for k in range(len(rows[0]))]
    lines = [
        "  ".join(
            cell.ljust(width) if k in (0, *section.left) else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
    return "\n".join([section.title, *lines] if section.title else lines)


def as_html(section: Section) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        sides = ("left" if k in (0, *section.left) else "right" for k in range(len(cells)))
        return (
            "<tr>"
            + "".join(
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
            + "</tr>"
        )

    title = f"<p><em>{html.escape(section.title)}</em></p>" if section.title else ""
    head = f"<thead>{row(section.header, 'th')}</thead>" if section.header else ""
    body = "".join(row(cells, "td") for cells in section.rows)
    return f"{title}<table>{head}<tbody>{body}</tbody></table>"
