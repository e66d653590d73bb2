"""Block means of each series' residuals, in up to twenty blocks of time: step 1 of se="trend".

All else about the blocks follows from the design alone, and is found once for each design.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..residuals.partial_out import Covariates, Seasons, Series, forget, load_residuals, product
from ..runtime.compiler import helper, in_python_at_first, kernel, routine
from ..series import Points

MOST_BLOCKS = 20
CONSTANT, ONE_WAY, BOTH_WAYS = range(3)  # how x moves in time


class Designs(NamedTuple):
    """Each has a last axis of designs."""

    blocks: np.ndarray  # how many; 0 unless x runs one way in time
    times: np.ndarray
    time_span: np.ndarray
    x_reverses: np.ndarray  # 1 if x both rises and falls in time
    used: np.ndarray  # the degrees of freedom between blocks that the seasons use up
    dof: np.ndarray  # of the residuals of the whole fit
    sxx: np.ndarray  # Σw·dx²
    # Weighted sums over the points of each block, which is the axis before the last.
    weight: np.ndarray
    time: np.ndarray
    x: np.ndarray
    dx: np.ndarray
    season_influence: np.ndarray  # on the mean of the seasons' fixed effects
    basis: np.ndarray  # with a first axis of covariates
    # For each covariate, as `partial_out` has them.
    x_loadings: np.ndarray
    offsets: np.ndarray

    @staticmethod
    def zeros(blocks: int, covariates: int, size: int) -> Designs:
        numbers, sums = np.zeros((7, size)), np.zeros((5, blocks, size))
        basis = np.zeros((covariates, blocks, size))
        return Designs._make([*numbers, *sums, basis, *np.zeros((2, covariates, size))])

    def chosen(self, which: np.ndarray) -> Designs:
        """Some that have the same number of blocks, without the room for more."""
        count = int(self.blocks[which[0]])
        if (
            len(which) == len(self.blocks)
            and count == len(self.weight)
            and (np.diff(which) == 1).all()
        ):
            return self
        found = self._replace(**{name: getattr(self, name)[..., :count, :] for name in _BY_BLOCK})
        return Designs._make(array.take(which, -1) for array in found)


_BY_BLOCK = ("weight", "time", "x", "dx", "season_influence", "basis")


class Residuals(NamedTuple):
    """Each has a last axis of series."""

    sxe: np.ndarray  # Σw·dx·e
    squares: np.ndarray  # Σw·e²
    in_blocks: np.ndarray  # Σw·e over each block

    @staticmethod
    def zeros(blocks: int, size: int) -> Residuals:
        return Residuals(np.zeros(size), np.zeros(size), np.zeros((blocks, size)))


@helper
def _cut_at_gaps(time: np.ndarray, n: int, gap: float, edges: np.ndarray) -> bool:
    """Make a block of each cluster of times. True if they lie further apart than any is long."""
    k, start, longest, nearest = 0, time[0], 0.0, np.inf
    for i in range(1, n):
        step = time[i] - time[i - 1]
        if step > gap:
            k, start, nearest = k + 1, time[i], min(nearest, step)
            edges[k] = i
        longest = max(longest, time[i] - start)
    edges[k + 1] = n
    return nearest > longest


@helper
def first_rank(block: int, times: int) -> int:
    """Of the times in a block."""
    return block if times < MOST_BLOCKS else (block * times + MOST_BLOCKS - 1) // MOST_BLOCKS


@routine
def _cut(time: np.ndarray, n: int, edges: np.ndarray) -> int:
    """Share the distinct times among blocks, and count them. Block k starts at ``edges[k]``.

    A few tight clusters, such as a month of samples each summer, count as one time each. Cut
    into several blocks, a cluster's own mean would pass for that many independent ones.
    """
    times = clusters = 1
    gap = (time[n - 1] - time[0]) / (2 * MOST_BLOCKS)
    for i in range(1, n):
        step = time[np.uint64(i)] - time[np.uint64(i - 1)]
        times, clusters = times + (step != 0.0), clusters + (step > gap)
    if 3 <= clusters <= min(MOST_BLOCKS, times // 2) and _cut_at_gaps(time, n, gap, edges):
        return clusters
    count = min(times, MOST_BLOCKS)
    for k in range(count + 1):
        edges[k] = first_rank(k, times)
    if times < n:  # some points share a time, so turn those ranks into places
        rank, k = 0, 1
        for i in range(1, n):
            rank += time[i] != time[i - 1]
            if k < count and rank == edges[k]:
                edges[k] = i
                k += 1
        edges[count] = n
    return times


@routine
def _directions(x: np.ndarray, time: np.ndarray, n: int) -> int:
    """In how many directions x moves from one time to a later one."""
    rises = falls = False
    for i in range(1, n):
        step = x[np.uint64(i)] - x[np.uint64(i - 1)]
        rises, falls = rises | (step > 0.0), falls | (step < 0.0)
    if not (rises and falls):
        return ONE_WAY if rises or falls else CONSTANT
    # Points that share a time come in any order, so each is compared with all earlier times.
    least = earlier_least = np.inf
    most = earlier_most = -np.inf
    rises = falls = False
    for i in range(n):
        if time[i] != time[max(i - 1, 0)]:
            earlier_least, earlier_most = least, most
        rises, falls = rises | (x[i] > earlier_least), falls | (x[i] < earlier_most)
        least, most = min(least, x[i]), max(most, x[i])
    return BOTH_WAYS if rises and falls else ONE_WAY


@helper
def _sum_design(series: Series, start: int, stop: int, k: int, d: int, designs: Designs) -> float:
    """Write the sums of the points start:stop as those of block k of design d. Returns Σw·e.

    Each sum waits for its last term, so one more in the same loop costs nothing.
    """
    weight = time = x = dx = e = 0.0
    for i in range(np.uint64(start), np.uint64(stop)):
        w, since_start = series.w[i], series.time[i] - series.time[0]
        weight, time, x = weight + w, time + w * since_start, x + w * series.x[i]
        dx, e = dx + w * series.dx[i], e + w * series.e[i]
    designs.weight[k, d], designs.time[k, d], designs.x[k, d] = weight, time, x
    designs.dx[k, d] = dx
    return e


@helper
def _weighted_sum(series: Series, values: np.ndarray, start: int, stop: int) -> float:
    total = 0.0
    for i in range(np.uint64(start), np.uint64(stop)):
        total += series.w[i] * values[i]
    return total


@routine
def _among_seasons(series: Series, start: int, stop: int, tally: np.ndarray) -> tuple[float, float]:
    """With B a block's weight in a season and S that season's own, ΣB/S and ΣB²/S over seasons.

    `tally` arrives as zeros, and is left so.
    """
    shares = overlap = 0.0
    for i in range(np.uint64(start), np.uint64(stop)):
        season, w = series.season[i], series.w[i]
        before, share = tally[season], w * series.inverse_w[i]
        tally[season] = before + w
        overlap += share * (2.0 * before + w)  # what this point adds to the square
        shares += share
    for i in range(np.uint64(start), np.uint64(stop)):
        tally[series.season[i]] = 0.0
    return shares, overlap


@helper
def _describe(
    series: Series,
    seasons: Seasons | None,
    covariates: Covariates | None,
    edges: np.ndarray,
    d: int,
    designs: Designs,
    in_blocks: np.ndarray,
) -> int:
    """Cut the loaded series into blocks, write it as design d, and sum its residuals `in_blocks`.

    Counts the blocks.
    """
    n, season_count, time = series.loaded[0]["n"], series.loaded[0]["seasons"], series.time
    directions = _directions(series.x, time, n)
    designs.x_reverses[d], designs.dof[d] = directions == BOTH_WAYS, n - season_count - 1
    if directions != ONE_WAY:
        return 0
    designs.times[d] = times = _cut(time, n, edges)
    designs.blocks[d] = count = min(times, MOST_BLOCKS)
    designs.time_span[d], designs.sxx[d] = (
        time[n - 1] - time[0],
        product(series, series.dx, series.dx),
    )
    for k in range(count):
        in_blocks[k] = _sum_design(series, edges[k], edges[k + 1], k, d, designs)
    if seasons is not None:
        for season in range(season_count):
            seasons.sums[season] = 0.0
        designs.used[d] = -1.0
        for k in range(count):
            shares, overlap = _among_seasons(series, edges[k], edges[k + 1], seasons.sums)
            designs.season_influence[k, d] = shares / season_count
            designs.used[d] += overlap / designs.weight[k, d]
    if covariates is not None:
        for c in range(len(covariates.basis)):
            column = covariates.basis[c]
            designs.x_loadings[c, d] = covariates.x_loadings[c]
            designs.offsets[c, d] = covariates.offsets[c]
            for k in range(count):
                designs.basis[c, k, d] = _weighted_sum(series, column, edges[k], edges[k + 1])
    return count


@in_python_at_first
@kernel(writes=7)
def summarise(
    points: Points,
    lines: np.ndarray,
    chosen: np.ndarray,
    series: Series,
    seasons: Seasons | None,
    covariates: Covariates | None,
    edges: np.ndarray,
    designs: Designs,
    design_of: np.ndarray,
    out: Residuals,
) -> None:
    """Summarise the `chosen` series, whose points are in order of time.

    Neighbours with the same design share an entry in `designs`, which arrives as 0.
    """
    forget(series)
    d = count = -1
    for j in range(chosen.size):
        if load_residuals(points, chosen[j], lines[chosen[j]], False, series, seasons, covariates):
            d += 1
            count = _describe(series, seasons, covariates, edges, d, designs, out.in_blocks[:, j])
        else:
            for k in range(count):
                out.in_blocks[k, j] = _weighted_sum(series, series.e, edges[k], edges[k + 1])
        design_of[j] = d
        out.sxe[j] = product(series, series.dx, series.e)
        out.squares[j] = product(series, series.e, series.e)
