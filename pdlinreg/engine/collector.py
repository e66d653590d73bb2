"""Turn each block of fits into statistics, and gather those in the arrays of the result."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..kernels import threads
from ..methods.catalogue import inference_of
from ..methods.distributions import p_value
from ..methods.estimate import Estimate
from ..methods.from_summaries import LeastSquares
from ..methods.ruler import Ruler
from ..vocabulary.options import Options
from ..vocabulary.statistics import STATISTICS
from ..vocabulary.status import Status
from .jobs import fits_at_once

MANY_FITS = 2**17  # that pay for compiling `kernels.usual`
MOST_APART = 0.25  # of a block's fits may be odd before doing those apart stops paying
_UNWANTED: dict[type, np.ndarray] = {kind: np.empty(0, kind) for kind in (np.float64, np.int64)}


@functools.cache
def dtype_of(name: str) -> type:
    if name == "status":
        return np.int8
    return np.int64 if STATISTICS[name].integer else np.float64


class Collector:
    """The statistics of all fits, shaped (groups or windows, fits) and filled block by block."""

    def __init__(
        self, names: Sequence[str], shape: tuple[int, int], options: Options, ruler: Ruler
    ) -> None:
        self.arrays: dict[str, np.ndarray] = {
            name: np.empty(shape, dtype_of(name)) for name in (*names, "status")
        }
        self.options, self.ruler = options, ruler
        self.from_summaries = inference_of(options).from_summaries or LeastSquares
        self.at_once = fits_at_once(shape[0] * shape[1])
        is_plain = options.intercept and not (options.seasonal or options.clustered)
        self.is_usual = (
            is_plain and options.zero_weights == "drop" and math.prod(shape) >= MANY_FITS
        )

    def write(
        self,
        estimate: Estimate,
        names: Iterable[str],
        rows: slice | np.ndarray,
        fits: slice,
        fit_major: bool = False,
    ) -> None:
        width = fits.stop - fits.start
        with np.errstate(all="ignore"):
            for name in names:
                value = estimate.get(name)
                if value.ndim:
                    value = value.reshape(width, -1).T if fit_major else value.reshape(-1, width)
                self.arrays[name][rows, fits] = value

    def finish(self, table: np.ndarray, rows: slice | np.ndarray, fits: slice) -> None:
        """Turn summaries into statistics, a block at a time."""
        width = fits.stop - fits.start
        if table.shape[1] == 0:
            return
        height, step = table.shape[1] // width, max(self.at_once // width, 1)

        def work(start: int) -> None:
            stop = min(start + step, height)
            some = (
                slice(rows.start + start, rows.start + stop)
                if isinstance(rows, slice)
                else rows[start:stop]
            )
            self._finish_block(table[:, start * width : stop * width], some, fits)

        threads.run(work, range(0, height, step))

    def _finish_block(self, table: np.ndarray, rows: slice | np.ndarray, fits: slice) -> None:
        """Minding every status costs more than the formulas, so the few odd fits are done apart."""
        estimate = self.from_summaries(table, self.options, self.ruler)
        found = self._usual(table, rows, fits) if self.is_usual else {}
        odd = np.flatnonzero(found.pop("is_odd") if found else ~estimate.is_sound)
        if odd.size > MOST_APART * table.shape[1]:
            self.write(estimate, self.arrays, rows, fits)
            return
        estimate.status = np.zeros((), np.int8)
        if "slope_t" in found:
            vars(estimate)["slope_t"] = found["slope_t"]
        self.write(estimate, self.arrays.keys() - found.keys(), rows, fits)
        if odd.size:
            row, fit = np.divmod(odd, fits.stop - fits.start)
            places = rows.start + row if isinstance(rows, slice) else rows[row], fits.start + fit
            estimate = self.from_summaries(table[:, odd], self.options, self.ruler)
            with np.errstate(all="ignore"):
                for name, array in self.arrays.items():
                    array[places] = estimate.get(name)

    def _usual(
        self, table: np.ndarray, rows: slice | np.ndarray, fits: slice
    ) -> dict[str, np.ndarray]:
        """Write what `kernels.usual` has of the statistics, and return those and "is_odd"."""
        from ..kernels import usual

        # The kernel writes straight into the result, if the block is one stretch of that.
        is_direct = isinstance(rows, slice) and self.arrays["status"][rows, fits].flags.c_contiguous
        size = table.shape[1]
        found = {"is_odd": np.empty(size, bool)}
        for name in usual.NAMES:
            if name in self.arrays and is_direct:
                found[name] = self.arrays[name][rows, fits].reshape(-1)
            elif name in self.arrays or (name == "slope_t" and "p_value" in self.arrays):
                found[name] = np.empty(size, dtype_of(name))
        usual.derive(table, self.settings(), found["is_odd"], in_order(found))
        if not is_direct:
            for name in found.keys() & self.arrays.keys():
                self.arrays[name][rows, fits] = found[name].reshape(-1, fits.stop - fits.start)
        return found

    def settings(self) -> tuple[float, ...]:
        """The options, as `kernels.usual` takes them."""
        options, (head, tail), stretch = self.options, self.ruler.origin, self.ruler.stretch
        fewest = max(options.min_points or 0, 3)
        return tuple(map(float, (head, tail, stretch, options.null_slope / stretch, fewest)))

    def all_usual(self) -> bool:
        """Whether `kernels.usual` has every statistic that is wanted, or what it follows from."""
        from ..kernels import usual

        return self.is_usual and self.arrays.keys() <= {*usual.NAMES, "p_value", "status"}

    def outputs(self, rows: slice) -> dict[str, np.ndarray]:
        """A lone fit's rows of the result, for a kernel to fill. `complete` must follow."""
        found = {name: array[rows, 0] for name, array in self.arrays.items()}
        for name in {"slope_t", "n"} - found.keys() if "p_value" in found else ():
            found[name] = np.empty(rows.stop - rows.start, dtype_of(name))
        return found

    def complete(self, outputs: dict[str, np.ndarray], sound: slice) -> None:
        """Add what the kernel leaves out, to a stretch of sound fits in its outputs."""
        outputs["status"][sound] = Status.ok
        if "p_value" in outputs:
            t, dof = outputs["slope_t"][sound], outputs["n"][sound] - 2.0
            outputs["p_value"][sound] = p_value(t, dof, self.options.alternative)


def in_order(arrays: dict[str, np.ndarray]) -> tuple[np.ndarray, ...]:
    """Outputs as `kernels.usual` takes them."""
    from ..kernels import usual

    return tuple([arrays.get(name, _UNWANTED[dtype_of(name)]) for name in usual.NAMES])
