"""se="trend" on a batch: cut its series into blocks, and hand those to the models of the noise."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...kernels import record_of
from ...kernels.least_squares.summary_fields import NOISE
from ..base.batch import Batch
from ..base.method import Doubt
from .shared_design import MANY_ALIKE, commonest, runner, sums_over
from .trend_models import Blocks, errors_of

OUTPUT = (*NOISE, "slow_share", "times")
PIECE = 2**19  # points that are copied at once
DESIGNS_AT_ONCE = 1200  # whose models stay within a few MB

FEW_TIMES = Doubt(
    ("n",),
    lambda fits, options: (fits["n"] > 3) & (fits["n"] <= 12),
    "with 12 points or fewer, strongly correlated noise passes for a trend in 11 to 16% of series",
)


class Summarised(NamedTuple):
    """What `kernels.noise.trend_blocks` finds of some series, and its scratch space as the last one left it."""

    scratch: tuple
    edges: np.ndarray
    designs: np.ndarray
    table: np.ndarray
    loadings: np.ndarray
    fits: np.ndarray
    sums: np.ndarray


def fit_slow_noise(batch: Batch, lines: np.ndarray, by_season: bool) -> np.ndarray:
    """A record for each series. Without seasons, the lines must pass through the means."""
    out = np.full((len(OUTPUT), batch.size), np.nan)
    is_left = (lines["points"] != 0).reshape(batch.fits, -1).any(1)
    if (alike := commonest(batch, lines)).size:
        is_left[_fit_across(batch, lines, by_season, alike, out)] = False
    for piece, series in batch.pieces(PIECE, np.flatnonzero(is_left)):
        # Series with one design have one group and one count, and must come one after the other.
        own = lines.take(series)
        order = np.lexsort((own["points"], series % (len(batch.bounds) - 1)))
        for chosen in np.array_split(order, -(-len(order) // DESIGNS_AT_ONCE)):
            out[:, series[chosen]] = _fit_each(piece, own, by_season, chosen)
    return np.ascontiguousarray(out.T).view(record_of(*OUTPUT))[:, 0]


def _summarise(
    batch: Batch, lines: np.ndarray, by_season: bool, chosen: np.ndarray, is_shared: bool = False
) -> Summarised:
    from ...kernels.noise import trend_blocks

    most, size, count = (
        min(trend_blocks.MOST_BLOCKS, batch.longest),
        len(chosen),
        len(batch.covariates),
    )
    found = Summarised(
        batch.scratch(by_season),
        edges=np.zeros(most + 1, np.int64),
        designs=np.zeros(size, trend_blocks.DESIGN),
        table=np.empty((trend_blocks.SUMS + count, most, size)),
        loadings=np.empty((2, count, size)),
        fits=np.empty(size, trend_blocks.FIT),
        sums=np.empty((most, size)),
    )
    run = runner(trend_blocks.summarise, batch) if is_shared else trend_blocks.summarise
    run(batch.points(), batch.bounds, lines, chosen, *found.scratch, *found[1:])
    if found.designs["x_turns"].any():
        raise ValueError(
            'se="trend" is for an x that is the time, or runs one way with it, but this x both '
            'rises and falls in time. Use se="red_noise". Or, if x itself is the time, say so by '
            "passing it as time= too"
        )
    return found


def _fit_across(
    batch: Batch, lines: np.ndarray, by_season: bool, alike: np.ndarray, out: np.ndarray
) -> np.ndarray:
    """Fit all of these that have the design of the first, and return which they are."""
    piece, first = next(batch.pieces(1, alike[:1]))
    one = _summarise(piece, lines[first], by_season, np.zeros(1, np.int64), is_shared=True)
    count = int(one.designs["blocks"][0])
    if not count:
        return alike[:0]
    sums = sums_over(batch, lines, one.scratch, one.edges[: count + 1])
    is_alike = np.zeros(batch.size, bool)
    is_alike[alike] = ~np.isnan(sums.raw_squares[alike])
    design = one.designs, one.table[:, :count], one.loadings
    levers = lines["lever"][first] if by_season else None
    errors = _errors(*design, levers, sums.along_x, sums.squares, sums.in_blocks)
    np.copyto(out, errors, where=is_alike)
    return np.flatnonzero(is_alike)


def _fit_each(batch: Batch, lines: np.ndarray, by_season: bool, chosen: np.ndarray) -> np.ndarray:
    found = _summarise(batch, lines, by_season, chosen)
    design_of = found.fits["design"].astype(np.int64)
    counts = found.designs["blocks"].astype(np.int64)
    out = np.full((len(OUTPUT), len(chosen)), np.nan)
    for series, theirs, count in _together(design_of, counts):
        levers = lines["lever"][chosen[series[: len(theirs)]]] if by_season else None
        design = (
            found.designs.take(theirs),
            found.table[:, :count].take(theirs, 2),
            found.loadings[..., theirs],
        )
        fits, sums = found.fits.take(series), found.sums[:count].take(series, 1)
        out[:, series] = _errors(*design, levers, fits["along_x"], fits["squares"], sums)
    return out


def _together(
    design_of: np.ndarray, counts: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, int]]:
    """Series that can be modelled at once, their one design or one each, and its blocks."""
    is_common = np.bincount(design_of) >= MANY_ALIKE
    for design in np.flatnonzero(is_common):
        if counts[design]:
            yield np.flatnonzero(design_of == design), np.array([design]), counts[design]
    rare_counts = np.where(is_common[design_of], 0, counts[design_of])
    for count in np.unique(rare_counts[rare_counts > 0]):
        series = np.flatnonzero(rare_counts == count)
        yield series, design_of[series], count


def _errors(
    designs: np.ndarray,
    table: np.ndarray,
    loadings: np.ndarray,
    levers: np.ndarray | None,
    along_x: np.ndarray,
    squares: np.ndarray,
    sums: np.ndarray,
) -> np.ndarray:
    """The rows of `OUTPUT`. This is step 1 of the recipe, in units that keep all numbers near 1."""
    from ...kernels.noise import trend_blocks

    weight, dx, sxx = (
        table[trend_blocks.WEIGHT],
        table[trend_blocks.DX_SUM],
        table[trend_blocks.DX_SQUARES].sum(0),
    )
    total, inverse, pull, slope = weight.sum(0), 1 / weight, dx / sxx, along_x / sxx
    mean_weight, x_unit = total / len(weight), np.sqrt(sxx / total)
    in_blocks, (held_by_x, aparts) = table[trend_blocks.SUMS :], loadings
    center_pull = weight / total
    if levers is not None:
        center_pull = (
            table[trend_blocks.LEVEL_PULL] + levers * pull - (aparts[:, None] * in_blocks).sum(0)
        )
    design = Blocks(
        weight=weight / mean_weight,
        place=table[trend_blocks.TIME_SUM] * inverse / designs["time_span"],
        slope_pull=pull * x_unit,
        center_pull=center_pull,
        x=table[trend_blocks.X_SUM] * inverse / x_unit,
        covariates=_freed_of_x(in_blocks, held_by_x, dx, sxx) * (inverse * np.sqrt(mean_weight)),
        times=designs["times"],
        used=np.maximum(designs["used"], 0),
    )
    errors = errors_of(design, (sums - slope * dx) * inverse, squares / mean_weight)
    g = 1 / (pull * (dx * inverse)).sum(0)  # Sxx over its part that lies between the blocks
    found = errors._asdict() | {
        "slope": slope,
        "times": designs["times"],
        "classic_var": np.maximum(squares - slope * along_x, 0) / designs["dof"] / sxx,
        "slope_var": g * errors.slope_var / x_unit / x_unit,
        "center_var": g * errors.center_var,
        "center_cov": g * errors.center_cov / x_unit,
    }
    return np.array(np.broadcast_arrays(*[found[name] for name in OUTPUT]))


def _freed_of_x(
    in_blocks: np.ndarray, held_by_x: np.ndarray, dx: np.ndarray, sxx: np.ndarray
) -> np.ndarray:
    """The blocks' sums of orthonormal columns that span the covariates, freed of x.

    The basis and the freed x are orthonormal, and span the covariates and x. Taking x's own
    direction out of each of them leaves one column too many, which adds no singular value.
    """
    if not len(in_blocks):
        return in_blocks
    columns = np.concatenate([in_blocks, (dx / np.sqrt(sxx))[None]])
    direction = np.vstack([held_by_x, np.sqrt(sxx)])
    direction = (direction / np.linalg.norm(direction, axis=0))[:, None]
    return columns - direction * (direction * columns).sum(0)
