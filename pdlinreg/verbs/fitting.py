"""Run a verb that fits: from a user's object to labelled statistics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from ..engine import solver
from ..engine.rolling import Window
from ..inputs.across import gather_across
from ..inputs.fields import Dim, Field, Fields
from ..inputs.gathering import Inputs, gather
from ..inputs.pandas_source import PandasSource
from ..inputs.source import Source
from ..inputs.xarray_source import XarraySource
from ..methods.catalogue import parse, select
from ..methods.robust import LEAST_SQUARES
from ..results import pandas_results, xarray_results
from ..values.axis import duration_ns
from ..values.numbers import is_lazy
from ..values.times import NUMBER, tick_ns
from ..vocabulary.status import Status
from ..vocabulary.validation import check_count, check_flag, is_number
from ..vocabulary.wording import brief


def open_source(obj: Any) -> Source:
    return PandasSource(obj) if isinstance(obj, (pd.DataFrame, pd.Series)) else XarraySource(obj)


def results_for(source: Source) -> Any:
    """The module that labels results as this source is labelled. Both have the same functions."""
    return pandas_results if isinstance(source, PandasSource) else xarray_results


def fit(obj: Any, verb: str, x: Any, y: Any, keywords: Mapping[str, Any]) -> Any:
    options, args = parse(verb, LEAST_SQUARES.name if verb == "fit" else verb, keywords)
    names, source = select(options), open_source(obj)
    inputs = gather(source, verb, x, y, options, args)
    return results_for(source).label_fits(source, inputs, solve(inputs, names))


def across(
    obj: Any, x_cols: Any, y_cols: Any, x_values: Any, method: str, keywords: Mapping[str, Any]
) -> Any:
    options, args = parse("across", method, keywords)
    names, source = select(options), open_source(obj)
    inputs = gather_across(source, x_cols, y_cols, x_values, options, args)
    tables = solve(inputs, names)
    if "where" in inputs.others:
        status = tables[0]["status"]
        status.data = np.where(
            inputs.others["where"].arrange(status.dims), status.data, np.int8(Status.excluded)
        )
    return results_for(source).label_fits(source, inputs, tables)


def rolling_fit(
    obj: Any, x: Any, y: Any, window: Any, center: bool, keywords: Mapping[str, Any]
) -> Any:
    options, args = parse("rolling_fit", LEAST_SQUARES.name, keywords)
    names, source = select(options), open_source(obj)
    inputs = gather(source, "rolling_fit", x, y, options, args)
    span = _window(window, center, inputs)
    if options.min_points is None:
        options.min_points = span.rows or 2
    elif span.rows is not None and options.min_points > span.rows:
        raise ValueError(
            f"min_points={options.min_points} can never be met by window={window}: lower it"
        )
    inputs.record.notes |= {"window": str(window), "center": int(center)}
    return results_for(source).label_fits(source, inputs, solve(inputs, names, span))


def _window(window: Any, center: bool, inputs: Inputs) -> Window:
    check_flag("center", center)
    x = inputs.x
    if len(inputs.along) > 1:
        raise ValueError(f"rolling_fit moves along one dimension, but dim={inputs.along}: name one")
    if is_number(window):
        check_count("window", window, least=1)
        return Window(rows=int(window), center=center)
    if isinstance(window, str) and window == "expanding":
        if center:
            raise ValueError("center=True has no meaning for window='expanding': leave it out")
        return Window()
    try:
        length = duration_ns(window)
    except (ValueError, TypeError):
        length = 0
    if length <= 0:
        raise ValueError(
            f"window={brief(window)} must be a number of rows, a fixed positive duration such as "
            "'30D' or '5min', or 'expanding'"
        )
    if inputs.record.axis.clock == NUMBER or x.dims != inputs.along:
        raise ValueError(
            f"window={window!r} is a duration, so {x.what} must hold times, along the fitted "
            "dimension only. Otherwise give the window as a number of rows"
        )
    return Window(ticks=Fraction(length) / tick_ns(x.data.dtype), center=center)


def solve(inputs: Inputs, names: Sequence[str], window: Window | None = None) -> list[Fields]:
    """For each y, the statistics as fields. Groups or windows lie where the points lay."""
    return [_solve(inputs, y, names, window) for y in inputs.ys]


def _solve(inputs: Inputs, y: Field, names: Sequence[str], window: Window | None) -> Fields:
    problem, dims = inputs.problem(y)
    whole = window is None and inputs.groups is None
    if any(map(is_lazy, problem.operands.values())):
        from ..engine import dask_arrays

        values = dask_arrays.solve(problem, names, window)
    elif whole and not dims:
        return {name: Field(value, ()) for name, value in solver.solve_one(problem, names).items()}
    else:
        values = solver.solve(problem, names, window)
    if whole:
        return {name: Field(array[0], dims) for name, array in values.items()}
    lead = Dim.GROUP if window is None else inputs.along[0]
    return {name: Field(array, (lead, *dims)) for name, array in values.items()}
