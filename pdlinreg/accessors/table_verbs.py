"""The verbs that fit, on containers that hold both x and y: DataFrame and Dataset."""

from __future__ import annotations

from typing import Unpack, overload

from .. import verbs
from ..vocabulary.aliases import Argument, Names, WindowSize
from ..vocabulary.options import (
    AcrossOptions,
    CommonOptions,
    DetrendOptions,
    ErrorsInBothOptions,
    FitOptions,
    OneCommon,
    OneErrorsInBoth,
    OneFit,
    OneTheilSen,
    RollingOptions,
    TheilSenOptions,
)
from .base import Accessor, Column, Container, Many, OneLine
from .docstrings import documented


class TableVerbs(Accessor[Container, OneLine, Many, Column]):
    @overload
    def fit(
        self, x: Argument = None, y: Names | None = None, **options: Unpack[FitOptions]
    ) -> Many: ...
    @overload
    def fit(self, x: Argument = None, y: Argument = None, **options: Unpack[OneFit]) -> OneLine: ...
    @overload
    def fit(
        self, x: Argument = None, y: Argument = None, **options: Unpack[FitOptions]
    ) -> Many: ...
    @documented
    def fit(
        self, x: Argument = None, y: Argument = None, **options: Unpack[FitOptions]
    ) -> OneLine | Many:
        """Fit straight lines by least squares. Each fit drops its own missing pairs.

        Parameters
        ----------
        {x}
        {y}
        {weights}
        {log_y}
        se : {"classic", "hc3", "newey_west", "ar1", "red_noise", "trend"}, default "classic"
            How standard errors are made. "hc3" allows for unequal scatter, and those after it for
            autocorrelation. For a trend over 20 or more times, use "trend". Use "red_noise" if x
            is not the time, if the series is shorter, or if it may be a random walk.
        lags : int, optional
            For "newey_west". By default ⌊4(n/100)^(2/9)⌋.
        {time}
        {season}
        cluster : name, list of names, labelled object or Grouper, optional
            Which points belong together, such as the repeated measures of one subject. The standard
            errors then allow for any correlation within a cluster. It is given like `by`, and
            cannot go with `se`. Pass the same key as `season` to give each cluster its own level.
        {null_slope}
        {groups}
        {points}
        {alternative}
        {limits}

        {returns}

        Examples
        --------
        >>> df = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 3, 2, 5]})
        >>> df.linreg.fit("x", "y", stats=["slope", "slope_se", "n"])
        slope       1.100000
        slope_se    0.519615
        n           4.000000
        Name: y ~ x, dtype: float64
        """
        return self._run(verbs.fitting.fit, "least_squares", x, y, options)

    @overload
    def errors_in_both(
        self, x: Argument = None, y: Names | None = None, **options: Unpack[ErrorsInBothOptions]
    ) -> Many: ...
    @overload
    def errors_in_both(
        self, x: Argument = None, y: Argument = None, **options: Unpack[OneErrorsInBoth]
    ) -> OneLine: ...
    @overload
    def errors_in_both(
        self, x: Argument = None, y: Argument = None, **options: Unpack[ErrorsInBothOptions]
    ) -> Many: ...
    @documented
    def errors_in_both(
        self, x: Argument = None, y: Argument = None, **options: Unpack[ErrorsInBothOptions]
    ) -> OneLine | Many:
        """Fit straight lines through points with known errors in x and in y.

        Parameters
        ----------
        {x}
        {y}
        {errors}
        se : {"williamson", "york", "york1966"}, default "williamson"
            The convention for standard errors.
        scatter : bool, default False
            Also fit a scatter of true y about the line, beyond the stated errors, and report it
            as `scatter_sd`. Use it when `mswd` is well over 1.
        scaled : bool, default False
            Multiply the errors by √mswd and test with Student's t. With errors that are single
            numbers, this is Deming regression.
        start : float, optional
            A slope to go downhill from. Without it, the answer is the global minimum.
        max_iter : int, default 100
            The most updates of the slope.
        tol : float, default 1e-12
            Stop when successive lines differ by fewer radians, with x and y scaled alike.
        {null_slope}
        {groups}
        {points}
        {alternative}
        {limits}

        {returns}

        Examples
        --------
        >>> df = pd.DataFrame({"x": [1.2, 1.9, 2.9, 4.0], "y": [3.4, 4.4, 7.2, 8.5]})
        >>> line = df.linreg.errors_in_both("x", "y", x_sd=0.2, y_sd=0.2)
        >>> line[["slope", "mswd"]].round(2).to_dict()
        {'slope': 1.97, 'mswd': 1.26}
        """
        return self._run(verbs.fitting.fit, "errors_in_both", x, y, options)

    @overload
    def theil_sen(
        self, x: Argument = None, y: Names | None = None, **options: Unpack[TheilSenOptions]
    ) -> Many: ...
    @overload
    def theil_sen(
        self, x: Argument = None, y: Argument = None, **options: Unpack[OneTheilSen]
    ) -> OneLine: ...
    @overload
    def theil_sen(
        self, x: Argument = None, y: Argument = None, **options: Unpack[TheilSenOptions]
    ) -> Many: ...
    @documented
    def theil_sen(
        self, x: Argument = None, y: Argument = None, **options: Unpack[TheilSenOptions]
    ) -> OneLine | Many:
        """Take the median of pairwise slopes, and test for a trend by Mann-Kendall.

        Parameters
        ----------
        {x}
        {y}
        {log_y}
        se : {"classic", "red_noise", "trend"}, default "classic"
            "trend" and "red_noise" allow for autocorrelation as they do in `fit`, in the test and
            in the limits. For a trend over 20 or more times, use "trend".
        {time}
        {season}
        {groups}
        {points}
        {alternative}
        {limits}

        {returns}

        Examples
        --------
        >>> df = pd.DataFrame({"x": [0, 1, 2, 3, 4], "y": [1, 3, 5, 70, 9]})
        >>> df.linreg.theil_sen("x", "y")[["slope", "intercept"]].to_dict()
        {'slope': 2.0, 'intercept': 1.0}
        """
        return self._run(verbs.fitting.fit, "theil_sen", x, y, options)

    @overload
    def passing_bablok(
        self, x: Argument = None, y: Names | None = None, **options: Unpack[CommonOptions]
    ) -> Many: ...
    @overload
    def passing_bablok(
        self, x: Argument = None, y: Argument = None, **options: Unpack[OneCommon]
    ) -> OneLine: ...
    @overload
    def passing_bablok(
        self, x: Argument = None, y: Argument = None, **options: Unpack[CommonOptions]
    ) -> Many: ...
    @documented
    def passing_bablok(
        self, x: Argument = None, y: Argument = None, **options: Unpack[CommonOptions]
    ) -> OneLine | Many:
        """Compare two ways of measuring one thing, by Passing-Bablok regression.

        Both x and y may have errors, of unknown size, and outliers do little harm. The methods
        agree if the limits hold a slope of 1 and an intercept of 0. There is no p-value.

        Parameters
        ----------
        {x}
        {y}
        {groups}
        {points}
        {limits}

        {returns}

        Examples
        --------
        >>> df = pd.DataFrame({"old": [1, 2, 3, 4, 5, 6], "new": [2, 4, 6, 8, 30, 12]})
        >>> df.linreg.passing_bablok("old", "new")[["slope", "intercept"]].round(9).to_dict()
        {'slope': 2.0, 'intercept': 0.0}
        """
        return self._run(verbs.fitting.fit, "passing_bablok", x, y, options)

    @documented
    def across(
        self,
        x_cols: Argument = None,
        y_cols: Argument = None,
        *,
        x_values: Argument = None,
        method: str = "least_squares",
        **options: Unpack[AcrossOptions],
    ) -> Many:
        """Fit a line to each row of paired columns, or each element of paired variables.

        Parameters
        ----------
        x_cols, y_cols : lists of names, optional
            They pair up in order. With no x, it is read from the labels of `y_cols`, which then
            defaults to the series of columns whose labels hold a number or a time.
        x_values : list of numbers or dates, optional
            One x for each column, in place of `x_cols`.
        method : {"least_squares", "errors_in_both", "theil_sen", "passing_bablok"}, optional
            By default least squares. Each brings the options of its verb. Weights,
            errors, `time` and `season` may be lists,
            which pair up with the columns. Rows that `where` leaves out get the status
            ``excluded``; a `where` shaped like the y columns drops single cells.
        {points}
        {alternative}
        {limits}

        Returns
        -------
        DataFrame or Dataset
            The statistics, labelled like the rows or elements.

        Examples
        --------
        >>> wide = pd.DataFrame({"2000": [1, 5], "2001": [3, None], "2010": [21, 0]})
        >>> wide.linreg.across(stats=["slope", "n"])
           slope  n  status
        0    2.0  3      ok
        1   -0.5  2  no_dof
        """
        return self._run(verbs.fitting.across, x_cols, y_cols, x_values, method, options)

    @documented
    def rolling_fit(
        self,
        x: Argument = None,
        y: Argument = None,
        *,
        window: WindowSize,
        center: bool = False,
        **options: Unpack[RollingOptions],
    ) -> Many:
        """Fit by least squares in a moving or expanding window, at a cost that ignores its length.

        Parameters
        ----------
        {x}
        {y}
        window : int, duration or "expanding"
            A number of rows, or a duration such as "30D" over `time`, which must then be sorted
            within each group. The edges are pandas'. `min_points` defaults to a number of rows,
            and otherwise to 2.
        center : bool, default False
            Label each window by its middle, not its end.
        {weights}
        {log_y}
        {time}
        {null_slope}
        {groups}
        {points}
        {alternative}
        {limits}

        Returns
        -------
        DataFrame or Dataset
            The statistics, aligned to the input. With several y, a DataFrame's columns have the
            two levels y and statistic.

        Examples
        --------
        >>> df = pd.DataFrame({"x": [0, 1, 2, 3], "y": [0, 1, 2, 7]})
        >>> df.linreg.rolling_fit("x", "y", window=3)["slope"].round(9).tolist()
        [nan, nan, 1.0, 3.0]
        """
        return self._run(verbs.fitting.rolling_fit, x, y, window, center, options)

    @documented
    def detrend(
        self,
        x: Argument = None,
        y: Argument = None,
        keep_mean: bool = False,
        **options: Unpack[DetrendOptions],
    ) -> Column | Many:
        """Subtract the least-squares line from y.

        Parameters
        ----------
        {x}
        {y}
        keep_mean : bool, default False
            Add back the line's value at the mean of x, so that only the trend goes.
        {weights}
        {log_y}
        {time}
        {season}
        {groups}
        {points}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            Like y, with its name, dimension order and attributes. float32 stays float32.

        Examples
        --------
        >>> df = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 3, 2, 5]})
        >>> df.linreg.detrend("x", "y").round(9).tolist()
        [-0.1, 0.8, -1.3, 0.6]
        """
        return self._run(verbs.applying.detrend, x, y, keep_mean, options)
