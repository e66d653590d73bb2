"""A report of what a line holds, as text and as HTML."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..inputs.record import Record
from ..methods.catalogue import METHODS
from ..methods.geometry import implied
from ..methods.integrity import check_inference
from ..results.units import in_words, units_of
from ..verbs.containers import open_line
from ..vocabulary.statistics import STATISTICS
from ..vocabulary.status import CAUSES, Status

MAX_ROWS, MAX_COLUMNS = 12, 8
_INTERNAL = ("x_mean_tail", "center_se", "center_cov", "status")

# Each grid is a title, its column headings, and the statistic in each cell of its rows.
_GRIDS: list[tuple[str, list[str], dict[str, list[str]]]] = [
    (
        "",
        ["estimate", "std. error", "t", "p", "low", "high"],
        {
            "slope": ["slope", "slope_se", "slope_t", "p_value", "slope_low", "slope_high"],
            "intercept": [
                "intercept",
                "intercept_se",
                "intercept_t",
                "intercept_p_value",
                "intercept_low",
                "intercept_high",
            ],
        },
    ),
    (
        "Reverse fit, x on y",
        ["estimate", "std. error"],
        {
            "slope": ["reverse_slope", "reverse_slope_se"],
            "intercept": ["reverse_intercept", "reverse_intercept_se"],
        },
    ),
    (
        "Moments",
        ["mean", "std. dev.", "variance"],
        {"x": ["x_mean", "x_sd", "x_var"], "y": ["y_mean", "y_sd", "y_var"]},
    ),
    (
        "Analysis of variance",
        ["sum of squares", "dof", "mean square", "F"],
        {
            "regression": ["ss_regression", "dof_regression", "ms_regression", "f_value"],
            "residual": ["ss_residual", "dof", "ms_residual", ""],
            "total": ["ss_total", "dof_total", "", ""],
        },
    ),
]


class Section(NamedTuple):
    """A table of text. Its first column holds labels, as do the columns listed in `left`."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: tuple[int, ...] = ()


class Summary(str):
    """The report as text. A notebook shows it as HTML tables."""

    html: str

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html


def summary(obj: Any) -> Summary:
    line = open_line(obj)
    record, sections = line.record, []
    notes = list(_notes(record))
    for name, frame in line.frames():
        held = [column for column in frame.columns if column in STATISTICS]
        check_inference({key: frame[key].to_numpy(float) for key in held}, record.options)
        if len(frame) == 1 and not name and line.keys is None:
            fit = dict(frame.iloc[0])
            if isinstance(status := fit.get("status"), str):
                notes.append(
                    f"Status: {status}" + (f" ({CAUSES[Status[status]]})" if status != "ok" else "")
                )
            further = implied(
                {k: np.asarray(v) for k, v in fit.items()},
                record.options,
                record.axis.ruler(np.dtype(float)),
            )
            sections += _one_fit(fit | {k: float(v) for k, v in further.items() if k not in fit})
        else:
            sections += _many_fits(name, frame)
    title = f"{METHODS[record.options.method].title}: {record.title}"
    text = "\n\n".join(["\n".join([title, *notes]), *map(_as_text, sections)])
    report = Summary(text)
    heading = (
        f"<p><strong>{html.escape(title)}</strong><br>{'<br>'.join(map(html.escape, notes))}</p>"
    )
    # The class keeps MathJax from reading a name with dollar signs as a formula.
    tables = "".join(map(_as_html, sections))
    report.html = f'<div class="tex2jax_ignore mathjax_ignore">{heading}{tables}</div>'
    return report


def _notes(record: Record) -> Iterator[str]:
    options, axis = record.options, record.axis
    parts = [
        f"{label} {record.describe(role)}"
        for role, label in (("by", "by"), ("weights", "weighted by"), ("where", "where"))
        if role in record.refs
    ]
    if record.notes.window:
        parts.append(f"in a moving window of {record.notes.window}")
    if not options.intercept:
        parts.append("through the origin")
    if parts:
        yield f"Fitted {', '.join(parts)}"
    if axis.clock.timed:
        calendar = f" ({axis.clock.calendar} calendar)" if axis.clock.cftime else ""
        yield f"Slope per {axis.per}{calendar}; x counted from {axis.origin_text()}"
    elif axis.per:
        yield f"Slope per {axis.per}"
    if axis.origin and not axis.clock.timed:
        yield f"Intercept at x = {axis.origin_text()}"
    if record.notes.y_units or record.notes.x_units:
        yield f"Slope in {in_words(units_of('slope', record, record.notes.y_units))}"
    errors = f"{options.se}{', scaled' * options.scaled} standard errors; " if options.se else ""
    yield f"Inference: {errors}{options.alternative} tests; {100 * options.level:g}% limits"


def _number(value: Any, digits: int = 7) -> str:
    if not isinstance(value, (int, float, np.number)):
        return str(value)
    return (
        f"{value:.0f}"
        if float(value).is_integer() and abs(float(value)) < 1e15
        else f"{value:.{digits}g}"
    )


def _one_fit(fit: Mapping[Any, Any]) -> list[Section]:
    sections, shown = [], set(_INTERNAL)
    for title, headings, grid in _GRIDS:
        rows = {label: names for label, names in grid.items() if names[0] in fit}
        columns = [
            k for k in range(len(headings)) if any(names[k] in fit for names in rows.values())
        ]
        if rows and (len(columns) > 1 or not title):
            cells = [
                [label, *(_number(fit.get(names[k], "")) for k in columns)]
                for label, names in rows.items()
            ]
            sections.append(Section(title, ["", *(headings[k] for k in columns)], cells))
            shown |= {name for names in rows.values() for name in names}
    rest = [
        [name, _number(value), STATISTICS[name].meaning]
        for name, value in fit.items()
        if name in STATISTICS and name not in shown
    ]
    return [*sections[:1], *([Section("", [], rest, left=(2,))] if rest else []), *sections[1:]]


def _many_fits(name: str, frame: pd.DataFrame) -> list[Section]:
    held = [column for column in frame.columns if column in STATISTICS and column not in _INTERNAL]
    title = f"{name}{': ' * bool(name)}{len(frame):,} fits"
    if "status" in frame:
        counts = frame["status"].value_counts()
        title += (
            f" ({', '.join(f'{count:,} {status}' for status, count in counts.items() if count)})"
        )
    first = sorted(
        held,
        key=lambda column: (
            column not in ("slope", "intercept", "growth_rate", "slope_se", "p_value", "n")
        ),
    )
    columns = [column for column in held if column in first[:MAX_COLUMNS]] + ["status"] * (
        "status" in frame
    )
    short = len(frame) > MAX_ROWS
    some = frame.iloc[np.r_[:4, -4:0]] if short else frame
    rows = [
        [_key(key), *(_number(value, 5) for value in values)]
        for key, *values in some[columns].itertuples(name=None)
    ]
    if short:
        rows.insert(4, ["..."] + [""] * len(columns))
    keys = ", ".join(str(level) for level in frame.index.names if level is not None)
    sections = [Section(title, [keys, *columns], rows)]
    if short or len(held) > len(columns) - 1:
        spreads = []
        for column in held:
            values = frame[column].to_numpy(np.float64)
            values = values[~np.isnan(values)]
            with np.errstate(invalid="ignore"):
                three = (
                    (values.min(), np.median(values), values.max()) if values.size else [np.nan] * 3
                )
            spreads.append([column, *(_number(value, 5) for value in three)])
        sections.append(Section("Over all fits", ["", "least", "median", "greatest"], spreads))
    return sections


def _key(key: Any) -> str:
    if isinstance(key, tuple):
        return ", ".join(map(_key, key))
    return _number(key, 6) if isinstance(key, float) else re.sub(r" 00:00:00$", "", str(key))


def _as_text(section: Section) -> str:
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


def _as_html(section: Section) -> str:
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
