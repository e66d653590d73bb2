"""se="trend" on a batch: cut its series into blocks, and hand those to the models of the noise."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...kernels import record_of, strided
from ...kernels.noise import NOISE
from ...vocabulary.options import Options
from ..base.batch import Batch
from ..base.method import Caution
from .shared_design import MANY_ALIKE, Shared, by_design, sums_over
from .trend_models import Blocks, errors_of

if TYPE_CHECKING:
    from ...kernels.noise.trend_blocks import Designs, Residuals
    from ...kernels.residuals.partial_out import Workspace

OUTPUT = (*NOISE, "slow_share", "times", "x_reverses")
PIECE = 2**19  # points that are copied at once
DESIGNS_AT_ONCE = 4096  # whose models take 15 MB; with fewer, the threads wait for Python
LEAST_COVER = 0.6  # of their span; times that lie in clusters cover less

FEW_TIMES = Caution(
    ("n",),
    lambda fits, options: (fits["n"] > 3) & (fits["n"] <= 12),
    "with 12 points or fewer, strongly correlated noise passes for a trend in 11 to 16% of series",
)


class Summarised(NamedTuple):
    """What `trend_blocks` finds of some series. The edges are those of the last."""

    edges: np.ndarray
    designs: Designs
    design_of: np.ndarray
    residuals: Residuals


class Center(NamedTuple):
    """Where the height of each design's line is taken."""

    by_season: bool
    lever: np.ndarray
    shifts: np.ndarray


def trend_errors(
    batch: Batch, lines: np.ndarray, by_season: bool, shifts: np.ndarray | None = None
) -> np.ndarray:
    """A record for each series. Without seasons, the lines must pass through the means.

    `shifts` are those that `adjust_at` gives the basis of each series' covariates.
    """
    from ...kernels.noise.trend_blocks import Residuals

    out = np.full((len(OUTPUT), batch.size), np.nan)
    shifts = np.zeros((len(batch.covariates), batch.size)) if shifts is None else shifts

    def fit_shared(shared: Shared) -> np.ndarray:
        work, first = shared.one.workspace(by_season), shared.alike[:1]
        one = _summarise(shared.one, lines[first], work, np.zeros(1, np.int64))
        count = int(one.designs.blocks[0])
        if not count:
            return first[:0]
        sums = sums_over(batch, lines, work, one.edges[: count + 1])
        is_alike = np.zeros(batch.size, bool)
        is_alike[shared.alike] = ~np.isnan(sums.raw_squares[shared.alike])
        center = Center(by_season, lines["lever"][first], shifts[:, first])
        residuals = Residuals(sums.sxe, sums.squares, sums.in_blocks)
        errors = _errors(one.designs.chosen(one.design_of), center, residuals)
        np.copyto(out, errors, where=is_alike)
        return np.flatnonzero(is_alike)

    def model(found: Summarised, series: np.ndarray) -> None:
        out[OUTPUT.index("x_reverses"), series] = found.designs.x_reverses[found.design_of]
        for some, theirs in _together(found.design_of, found.designs.blocks):
            designs, firsts = found.designs.chosen(theirs), series[some[: len(theirs)]]
            center = Center(by_season, lines["lever"][firsts], shifts[:, firsts])
            sxe, squares, in_blocks = (array.take(some, -1) for array in found.residuals)
            residuals = Residuals(sxe, squares, in_blocks[: len(designs.weight)])
            out[:, series[some]] = _errors(designs, center, residuals)

    def fit_across(is_left: np.ndarray) -> np.ndarray:
        for found, series in _summarise_across(batch, lines, is_left):
            model(found, series)
            is_left[series] &= found.designs.blocks == 0
        return is_left

    def fit_each(piece: Batch, series: np.ndarray) -> None:
        # Series with one design have one group and one count, and must come one after the other.
        own, work = lines.take(series), piece.workspace(by_season)
        order = np.lexsort((own["points"], series % (len(batch.bounds) - 1)))
        parts = -(-len(order) * (1 + len(batch.covariates)) // DESIGNS_AT_ONCE)
        for chosen in np.array_split(order, min(parts, len(order))):
            model(_summarise(piece, own, work, chosen), series[chosen])

    is_plain = not (by_season or batch.covariates or batch.arrays["y"].flags.c_contiguous)
    by_design(batch, lines, PIECE, fit_shared, fit_each, fit_across if is_plain else None)
    return np.ascontiguousarray(out.T).view(record_of(*OUTPUT))[:, 0]


def check_runs_one_way(noise: np.ndarray, options: Options) -> None:
    if (noise["x_reverses"] > 0).any():
        remedy = 'Use se="red_noise"'
        if options.clustered:
            remedy = "Leave se out, for the errors of cluster"
        elif options.method == "least_squares":
            remedy += ", or if several sites share each time, cluster= in place of se"
        raise ValueError(
            'se="trend" is for an x that is the time, or runs one way with it, as a step or a '
            "change of slope at a known date does. But this x both rises and falls in time. "
            f"{remedy}. Or, if x itself is the time, say so by passing it as time= too"
        )


def _summarise(batch: Batch, lines: np.ndarray, work: Workspace, chosen: np.ndarray) -> Summarised:
    from ...kernels.noise.trend_blocks import MOST_BLOCKS, Designs, Residuals, summarise

    most, size = min(MOST_BLOCKS, batch.longest), len(chosen)
    found = Summarised(
        edges=np.zeros(most + 1, np.int64),
        designs=Designs.zeros(most, len(batch.covariates), size),
        design_of=np.empty(size, np.int64),
        residuals=Residuals.zeros(most, size),
    )
    summarise(batch.is_tiny, batch.points(), lines, chosen, *work, *found)
    return found


def _summarise_across(
    batch: Batch, lines: np.ndarray, is_left: np.ndarray
) -> Iterator[tuple[Summarised, np.ndarray]]:
    """Of a view of a grid, those fits that `trend_blocks_across` serves. The rest get no blocks."""
    from ...kernels.noise.trend_blocks import MOST_BLOCKS, Designs, Residuals
    from ...kernels.noise.trend_blocks_across import Rows, summarise

    points = batch.points()
    x, tail, w, time = points.x[0], points.tail[0], points.w[0], points.time[0]
    place = np.flatnonzero((x == x) & (w > 0)).astype(np.int64)
    steps, x_steps = np.diff(time[place]), np.diff(x[place])
    if not (steps.size and (steps > 0).all() and ((x_steps > 0).all() or (x_steps < 0).all())):
        return
    rows = Rows(place, x[place], tail[place], w[place], time[place] - time[place[0]])
    covers = (lines["points"] - MOST_BLOCKS) * steps.min() >= LEAST_COVER * rows.time[-1]
    is_served = is_left & covers & np.isfinite(lines["y_tail"] + lines["slope"])
    if is_served.mean() < 1 / 4:  # the lanes would be mostly idle
        return
    y, lines = strided(batch.arrays["y"].T, batch.fits), lines.copy()
    lines["points"] *= is_served
    for series in np.array_split(np.arange(batch.fits), -(-batch.fits // DESIGNS_AT_ONCE)):
        size = len(series)
        designs, residuals = Designs.zeros(MOST_BLOCKS, 0, size), Residuals.zeros(MOST_BLOCKS, size)
        summarise(y, int(series[0]), rows, lines[series[0] : series[-1] + 1], designs, residuals)
        yield Summarised(place[:0], designs, np.arange(size), residuals), series


def _together(design_of: np.ndarray, counts: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Series that can be modelled at once, and their designs: one for all, or one each."""
    is_common = np.bincount(design_of) >= MANY_ALIKE
    for design in np.flatnonzero(is_common):
        if counts[design]:
            yield np.flatnonzero(design_of == design), np.array([design])
    rare_counts = np.where(is_common[design_of], 0, counts[design_of])
    for count in np.unique(rare_counts[rare_counts > 0]):
        series = np.flatnonzero(rare_counts == count)
        yield series, design_of[series]


def _errors(designs: Designs, center: Center, residuals: Residuals) -> np.ndarray:
    """The rows of `OUTPUT`. This is step 1 of the recipe, in units that keep all numbers near 1."""
    weight, dx, sxx = designs.weight, designs.dx, designs.sxx
    total, inverse, influence, slope = weight.sum(0), 1 / weight, dx / sxx, residuals.sxe / sxx
    mean_weight, x_unit = total / len(weight), np.sqrt(sxx / total)
    center_influence = designs.season_influence if center.by_season else weight / total
    center_influence = center_influence + center.lever * influence
    center_influence -= (designs.offsets[:, None] * designs.basis).sum(0)
    design = Blocks(
        weight=weight / mean_weight,
        place=designs.time * inverse / designs.time_span,
        slope_influence=influence * x_unit,
        center_influence=center_influence,
        x=designs.x * inverse / x_unit,
        covariates=_covariates_without_x(designs, sxx) * (inverse * np.sqrt(mean_weight)),
        times=designs.times,
        used=np.maximum(designs.used, 0),
    )
    means = (residuals.in_blocks - slope * dx) * inverse
    errors = errors_of(design, means, residuals.squares / mean_weight)
    g = 1 / (influence * (dx * inverse)).sum(0)  # Sxx over its part that lies between the blocks
    # The blocks miss the part of a shift that lies within them. It gets the slow noise's variance.
    between = ((center.shifts[:, None] * designs.basis).sum(0) ** 2 * inverse).sum(0)
    within = np.maximum((center.shifts**2).sum(0) - between, 0)
    slope_var = g * errors.slope_var / x_unit / x_unit
    found = errors._asdict() | {
        "x_reverses": 0.0,
        "slope": slope,
        "times": designs.times,
        "classic_var": np.maximum(residuals.squares - slope * residuals.sxe, 0) / designs.dof / sxx,
        "slope_var": slope_var,
        "center_var": g * errors.center_var + within * (slope_var * sxx),
        "center_cov": g * errors.center_cov / x_unit,
    }
    return np.array(np.broadcast_arrays(*[found[name] for name in OUTPUT]))


def _covariates_without_x(designs: Designs, sxx: np.ndarray) -> np.ndarray:
    """The blocks' sums of orthonormal columns that span the covariates, with x partialled out.

    The basis and dx are orthogonal, and span the covariates and x. Taking x's own direction out of
    each of them leaves one column too many, which adds no singular value.
    """
    if not len(designs.basis):
        return designs.basis
    columns = np.concatenate([designs.basis, (designs.dx / np.sqrt(sxx))[None]])
    direction = np.vstack([designs.x_loadings, np.sqrt(sxx)])
    direction = (direction / np.linalg.norm(direction, axis=0))[:, None]
    return columns - direction * (direction * columns).sum(0)
