"""The verbs that take a fitted line to data, which are the same on every container."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack, overload

from .. import report, verbs
from ..vocabulary.aliases import Argument, FittedLine
from ..vocabulary.options import AnyOptions, Errors, Interval
from .base import Accessor, Column, Container, Many, OneLine
from .docstrings import documented

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ApplyingVerbs(Accessor[Container, OneLine, Many, Column]):
    @overload
    def predict(
        self,
        line: FittedLine,
        interval: Interval,
        level: float = 0.95,
        *,
        x: Argument = None,
        y: Argument = None,
        by: Argument = None,
        weights: Argument = None,
    ) -> Many: ...
    @overload
    def predict(
        self,
        line: FittedLine,
        interval: None = None,
        level: float = 0.95,
        *,
        x: Argument = None,
        y: Argument = None,
        by: Argument = None,
        weights: Argument = None,
    ) -> Column | Many: ...
    @documented
    def predict(
        self,
        line: FittedLine,
        interval: Interval | None = None,
        level: float = 0.95,
        *,
        x: Argument = None,
        y: Argument = None,
        by: Argument = None,
        weights: Argument = None,
    ) -> Column | Many:
        """The line's values at this object's x. Unknown groups give NaN, and `log_y` is undone.

        Parameters
        ----------
        {line}
        {interval}
        weights : name, labelled object, array or number, optional
            The new points' weights, for a prediction interval. By default the recorded name.

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            Fitted values labelled like the data; with an interval, `fitted`, `low` and `high`.

        Examples
        --------
        >>> line = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 3, 2, 5]}).linreg.fit("x", "y")
        >>> pd.DataFrame({"x": [4]}).linreg.predict(line, interval="confidence").round(2)
           fitted   low   high
        0     5.5 -0.62  11.62
        """
        return self._run(
            verbs.applying.predict,
            line,
            interval,
            level,
            {"x": x, "y": y, "by": by, "weights": weights},
        )

    @documented
    def residuals(
        self, line: FittedLine, *, x: Argument = None, y: Argument = None, by: Argument = None
    ) -> Column | Many:
        """Observed minus fitted, in y's own units.

        Parameters
        ----------
        {line}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            The residuals, labelled like y.

        Examples
        --------
        >>> df = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 3, 2, 5]})
        >>> df.linreg.residuals(df.linreg.fit("x", "y")).round(9).tolist()
        [-0.1, 0.8, -1.3, 0.6]
        """
        return self._run(verbs.applying.residuals, line, {"x": x, "y": y, "by": by})

    @documented
    def points(
        self,
        line: FittedLine,
        *,
        x: Argument = None,
        y: Argument = None,
        by: Argument = None,
        weights: Argument = None,
        **errors: Unpack[Errors],
    ) -> Many:
        """A table of the points, with what the line makes of each. Incomplete rows stay.

        Parameters
        ----------
        {line}
        weights, x_var, x_sd, y_var, y_sd, corr : optional
            Override the recorded names, or supply what the fit took as arrays.

        Returns
        -------
        DataFrame or Dataset
            `x`, `y`, `weight` if any, `fitted` and `residual`. For errors in both, also
            `x_adjusted`, `y_adjusted`, and `x_shift` and `y_shift` (adjusted minus observed).

        Examples
        --------
        >>> df = pd.DataFrame({"t": [0, 1, 2, 3], "v": [1, 3, 2, 5]})
        >>> df.linreg.points(df.linreg.fit("t", "v")).head(2)
           x  y  fitted  residual
        0  0  1     1.1      -0.1
        1  1  3     2.2       0.8
        """
        return self._run(
            verbs.applying.points, line, {"x": x, "y": y, "by": by, "weights": weights, **errors}
        )

    @documented
    def predict_x(
        self,
        line: FittedLine,
        interval: Interval | None = None,
        level: float = 0.95,
        readings: int = 1,
        *,
        y: Argument = None,
        by: Argument = None,
        weights: Argument = None,
    ) -> Column | Many:
        """The x at which each y lies on its line: a concentration, or the date of a crossing.

        Parameters
        ----------
        line : Series, DataFrame or Dataset
            The result of a verb that fits, fresh or from a file.
        interval : {"confidence", "prediction"}, optional
            Add Fieller's limits, taking y as exact, or as the mean of `readings` new readings.
            Limits that do not exist are ±inf, or NaT.
        level : float, default 0.95
            The confidence level of those limits.
        readings : int, default 1
            How many readings each y is the mean of.
        y, by, weights : optional
            Override the names that the line recorded. y may be one number, such as a threshold.

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            x, labelled like the data; with an interval, `x`, `x_se`, `low` and `high`.

        Examples
        --------
        >>> standards = pd.DataFrame(
        ...     {"conc": [0, 10, 20, 30, 40, 50], "signal": [4, 21.2, 44.6, 61.8, 78, 105.2]}
        ... )
        >>> line = standards.linreg.fit("conc", "signal")
        >>> pd.DataFrame({"signal": [15]}).linreg.predict_x(line, "prediction").round(2)
              x  x_se   low   high
        0  6.09  1.77  0.97  10.84
        """
        given = {"y": y, "by": by, "weights": weights}
        return self._run(verbs.applying.predict_x, line, interval, level, readings, given)

    @documented
    def plot(
        self,
        line: FittedLine | None = None,
        ax: Axes | None = None,
        *,
        x: Argument = None,
        y: Argument = None,
        method: str | None = None,
        **options: Unpack[AnyOptions],
    ) -> Axes:
        """Draw the points, their error bars, and each line with its confidence band.

        One line is titled with its slope and limits. Up to twelve get a colour and a legend entry
        each. More are drawn alike.

        Parameters
        ----------
        line : Series, DataFrame or Dataset, optional
            The result of a verb that fits. Without one, the data
            are fitted first.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.
        x, y, by, x_var, x_sd, y_var, y_sd : optional
            With a line, these override the names that it recorded.
        method : {"least_squares", "errors_in_both", "theil_sen", "passing_bablok"}, optional
            With no line, how to fit. That verb's options are then taken too. By default least
            squares, or errors in both if errors are given.

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> df = pd.DataFrame({"age": [0, 1, 2, 3], "weight": [1, 3, 2, 5]})
        >>> df.linreg.plot(x="age", y="weight").get_title("left")
        'slope 1.1 (95% limits −1.1 to 3.3)'
        """
        return self._run(report.plot.plot, line, ax, method, {"x": x, "y": y, **options})
