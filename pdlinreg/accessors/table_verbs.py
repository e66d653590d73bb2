"""The verbs that fit, on containers that hold both x and y: DataFrame and Dataset."""

from __future__ import annotations

from typing import Any, Unpack

from .. import verbs
from ..vocabulary.options import (
    AcrossOptions,
    DetrendOptions,
    ErrorsInBothOptions,
    FitOptions,
    RollingOptions,
    TheilSenOptions,
)
from .base import Accessor, Container, documented


class TableVerbs(Accessor[Container]):
    @documented
    def fit(self, x: Any = None, y: Any = None, **options: Unpack[FitOptions]) -> Any:
        """Fit straight lines by least squares. Each fit drops its own missing pairs.

        Parameters
        ----------
        {x}
        {y}
        {weights}
        {log_y}
        se : {"classic", "hc3", "newey_west", "ar1"}, default "classic"
            How standard errors are made. "hc3" allows for unequal scatter, "ar1" for
            autocorrelation, and "newey_west" for both.
        lags : int, optional
            For "newey_west". By default ⌊4(n/100)^(2/9)⌋.
        {groups}
        {points}
        {inference}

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
        return verbs.fitting.fit(self._obj, "least_squares", x, y, options)

    @documented
    def errors_in_both(
        self, x: Any = None, y: Any = None, **options: Unpack[ErrorsInBothOptions]
    ) -> Any:
        """Fit straight lines through points with known errors in x and in y.

        Parameters
        ----------
        {x}
        {y}
        {errors}
        se : {"williamson", "york", "york1966"}, default "williamson"
            The convention for standard errors.
        scaled : bool, default False
            Multiply the errors by √mswd and test with Student's t. With errors that are single
            numbers, this is Deming regression.
        start : float, optional
            A slope to go downhill from. Without it, the answer is the global minimum.
        max_iter : int, default 100
            The most updates of the slope.
        tol : float, default 1e-12
            Stop when successive lines differ by fewer radians, with x and y scaled alike.
        {groups}
        {points}
        {inference}

        {returns}

        Examples
        --------
        >>> df = pd.DataFrame({"x": [1.2, 1.9, 2.9, 4.0], "y": [3.4, 4.4, 7.2, 8.5]})
        >>> line = df.linreg.errors_in_both("x", "y", x_sd=0.2, y_sd=0.2)
        >>> line[["slope", "mswd"]].round(2).to_dict()
        {'slope': 1.97, 'mswd': 1.26}
        """
        return verbs.fitting.fit(self._obj, "errors_in_both", x, y, options)

    @documented
    def theil_sen(self, x: Any = None, y: Any = None, **options: Unpack[TheilSenOptions]) -> Any:
        """Take the median of pairwise slopes, and test for a trend by Mann-Kendall.

        Parameters
        ----------
        {x}
        {y}
        {log_y}
        {groups}
        {points}
        {inference}

        {returns}

        Examples
        --------
        >>> df = pd.DataFrame({"x": [0, 1, 2, 3, 4], "y": [1, 3, 5, 70, 9]})
        >>> df.linreg.theil_sen("x", "y")[["slope", "intercept"]].to_dict()
        {'slope': 2.0, 'intercept': 1.0}
        """
        return verbs.fitting.fit(self._obj, "theil_sen", x, y, options)

    @documented
    def across(
        self,
        x_cols: Any = None,
        y_cols: Any = None,
        *,
        x_values: Any = None,
        method: str = "least_squares",
        **options: Unpack[AcrossOptions],
    ) -> Any:
        """Fit a line to each row of paired columns, or each element of paired variables.

        Parameters
        ----------
        x_cols, y_cols : lists of names, optional
            They pair up in order. With no x, it is read from the labels of `y_cols`, which then
            defaults to the columns whose label is a date or holds one number.
        x_values : list of numbers or dates, optional
            One x for each column, in place of `x_cols`.
        method : {"least_squares", "errors_in_both", "theil_sen"}, default "least_squares"
            Brings the options of that verb. Weights and errors may be lists, which pair up with
            the columns. Rows that `where` leaves out get the status ``excluded``.
        {points}
        {inference}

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
        return verbs.fitting.across(self._obj, x_cols, y_cols, x_values, method, options)

    @documented
    def rolling_fit(
        self,
        x: Any = None,
        y: Any = None,
        *,
        window: Any,
        center: bool = False,
        **options: Unpack[RollingOptions],
    ) -> Any:
        """Fit by least squares in a moving or expanding window, at a cost that ignores its length.

        Parameters
        ----------
        {x}
        {y}
        window : int, duration or "expanding"
            A number of rows, or a duration such as "30D" over x, which must then be sorted
            within each group. The edges are pandas'. `min_points` defaults to a number of rows,
            and otherwise to 2.
        center : bool, default False
            Label each window by its middle, not its end.
        {weights}
        {log_y}
        {groups}
        {points}
        {inference}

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
        return verbs.fitting.rolling_fit(self._obj, x, y, window, center, options)

    @documented
    def detrend(
        self,
        x: Any = None,
        y: Any = None,
        keep_mean: bool = False,
        **options: Unpack[DetrendOptions],
    ) -> Any:
        """Subtract the least-squares line from y.

        Parameters
        ----------
        {x}
        {y}
        keep_mean : bool, default False
            Add back the line's value at the mean of x, so that only the trend goes.
        {weights}
        {log_y}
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
        return verbs.applying.detrend(self._obj, x, y, keep_mean, options)
