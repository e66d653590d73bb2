"""The verbs that use a fitted line, which are the same on every container."""

from __future__ import annotations

from typing import Any, Literal, Unpack

from .. import report, verbs
from ..vocabulary.options import Errors
from .base import Accessor, Container, documented


class LineVerbs(Accessor[Container]):
    @documented
    def predict(
        self,
        line: Any,
        interval: Literal["confidence", "prediction"] | None = None,
        level: float = 0.95,
        *,
        x: Any = None,
        y: Any = None,
        by: Any = None,
        weights: Any = None,
    ) -> Any:
        """The line's values at this object's x. Unknown groups give NaN, and `log_y` is undone.

        Parameters
        ----------
        {line}
        interval : {"confidence", "prediction"}, optional
            Add limits for the line itself, or for a new point.
        level : float, default 0.95
            The confidence level of those limits.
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
        return verbs.applying.predict(
            self._obj, line, interval, level, {"x": x, "y": y, "by": by, "weights": weights}
        )

    @documented
    def residuals(self, line: Any, *, x: Any = None, y: Any = None, by: Any = None) -> Any:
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
        return verbs.applying.residuals(self._obj, line, {"x": x, "y": y, "by": by})

    @documented
    def points(
        self,
        line: Any,
        *,
        x: Any = None,
        y: Any = None,
        by: Any = None,
        weights: Any = None,
        **errors: Unpack[Errors],
    ) -> Any:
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
        return verbs.applying.points(
            self._obj, line, {"x": x, "y": y, "by": by, "weights": weights, **errors}
        )

    @documented
    def plot(
        self,
        line: Any,
        ax: Any = None,
        *,
        x: Any = None,
        y: Any = None,
        by: Any = None,
        **errors: Unpack[Errors],
    ) -> Any:
        """Draw the points, their error bars, and each line with its confidence band.

        Up to ten lines get a colour, a band and a legend entry each. More are drawn alike.

        Parameters
        ----------
        {line}
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.
        x_var, x_sd, y_var, y_sd : optional
            For the error bars, where the fit took them as arrays.

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> df = pd.DataFrame({"age": [0, 1, 2, 3], "weight": [1, 3, 2, 5]})
        >>> df.linreg.plot(df.linreg.fit("age", "weight")).get_ylabel()
        'weight'
        """
        return report.plot.plot(self._obj, line, ax, {"x": x, "y": y, "by": by, **errors})

    def summary(self) -> str:
        """Report what this line holds. Many fits are shortened to their ends and their range.

        Returns
        -------
        str
            Text, which a notebook shows as HTML. For a fit with ``stats="all"`` it includes the
            reverse fit, the moments and the analysis of variance.

        Examples
        --------
        >>> df = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 3, 2, 5]})
        >>> print(df.linreg.fit("x", "y", stats=["slope", "slope_se"]).linreg.summary())
        Least squares: y ~ x
        Inference: classic standard errors; two-sided tests; 95% limits
        Status: ok
        <BLANKLINE>
               estimate  std. error
        slope       1.1   0.5196152
        """
        return report.summary.summary(self._obj)
