"""Errors of a trend, from the slow swings of its residuals. docs/methods.md has the recipe.

The residuals are averaged in up to twenty blocks of time. Eight models of those means each give the
slope a variance, and the variances are combined by how well each model fits.
"""

from __future__ import annotations

import math

import numpy as np

from . import record_of
from .compiler import helper, kernel, routine, summing
from .whole import DX, INVERSE_W, NOISE, SEASON, TIME, E, Points, W, center, deviate

OUTPUT = record_of(*NOISE, "slow_share", "times", "x_turns")  # x_turns is 1 if x turns back in time

MOST_BLOCKS = 20
RED_MODELS = 7  # their memories halve from the longest; one more model is white noise
LONGEST_MEMORY = 2.0  # in lengths of the record
SLOW_MEMORY = 0.25  # swings at least this slow are hard to tell from a trend
RED_SHARE = 0.95  # of a red model's variance; the rest is white
WHITE_PRIOR = 6.0

BLOCK = record_of(
    "weight",
    "x",  # the weighted sum of x, less its mean or its season's
    "place",  # the mean of x, as a share of the span of x
    "residual",  # the mean residual
    "slope_pull",  # how much the slope moves if all of the block's y rise by 1
    "center_pull",  # and how much the line at the mean of x does
    "decay",  # the correlation with the block before, in the model at hand
)
MODEL = record_of("prior", "memory", "likelihood", "slope_var", "center_var", "center_cov")


def scratch() -> tuple[np.ndarray, ...]:
    """The arguments of `fit` from `edges` to `models`."""
    edges = np.empty(MOST_BLOCKS + 1, np.int64)
    return edges, np.empty(MOST_BLOCKS, BLOCK), np.empty(RED_MODELS + 1, MODEL)


@helper
def _cut_at_gaps(t: np.ndarray, n: int, gap: float, edges: np.ndarray) -> bool:
    """Make a block of each cluster of times. True if they lie further apart than any is long."""
    k, longest, nearest = 0, 0.0, np.inf
    edges[0] = 0
    for i in range(1, n):
        step = t[TIME, i] - t[TIME, i - 1]
        if step > gap:
            k, nearest = k + 1, min(nearest, step)
            edges[k] = i
        longest = max(longest, t[TIME, i] - t[TIME, edges[k]])
    edges[k + 1] = n
    return nearest > longest


@routine
def _cut(t: np.ndarray, n: int, edges: np.ndarray) -> int:
    """Share the distinct times among blocks, and count them. Block k starts at ``edges[k]``.

    A few tight clusters, such as a month of samples each summer, count as one time each. Cut
    into several blocks, a cluster's own level would pass for that many independent ones.
    """
    times = clusters = 1
    gap = (t[TIME, n - 1] - t[TIME, 0]) / (2 * MOST_BLOCKS)
    for i in range(1, n):
        step = t[TIME, np.uint64(i)] - t[TIME, np.uint64(i - 1)]
        times, clusters = times + (step != 0.0), clusters + (step > gap)
    if 3 <= clusters <= min(MOST_BLOCKS, times // 2) and _cut_at_gaps(t, n, gap, edges):
        return clusters
    count = min(times, MOST_BLOCKS)
    for k in range(count + 1):
        edges[k] = (k * times + count - 1) // count  # the rank of its first time
    if times < n:
        rank, k = 0, 1
        for i in range(1, n):
            rank += t[TIME, i] != t[TIME, i - 1]
            if k < count and rank == edges[k]:
                edges[k] = i
                k += 1
        edges[count] = n
    return times


@routine
def _span(t: np.ndarray, n: int) -> float:
    """The range of x, or NaN if x both rises and falls from one time to a later one."""
    rises = falls = 0
    for i in range(1, n):
        rises += t[DX, np.uint64(i)] > t[DX, np.uint64(i - 1)]
        falls += t[DX, np.uint64(i)] < t[DX, np.uint64(i - 1)]
    if rises == 0 or falls == 0:
        return abs(t[DX, n - 1] - t[DX, 0])
    # Points that share a time come in any order, so each is compared with all earlier times.
    least = earlier_least = np.inf
    most = earlier_most = -np.inf
    rises = falls = 0
    for i in range(n):
        if i > 0 and t[TIME, i] != t[TIME, i - 1]:
            earlier_least, earlier_most = least, most
        rises += t[DX, i] > earlier_least
        falls += t[DX, i] < earlier_most
        least, most = min(least, t[DX, i]), max(most, t[DX, i])
    return most - least if rises == 0 or falls == 0 else np.nan


@summing
def _sums(t: np.ndarray, start: int, stop: int) -> tuple[float, float, float]:
    """The weighted sums of 1, of x and of the residuals."""
    weight = x = residual = 0.0
    for i in range(start, stop):
        w = t[W, np.uint64(i)]
        weight += w
        x += w * t[DX, np.uint64(i)]
        residual += w * t[E, np.uint64(i)]
    return weight, x, residual


@summing
def _products(t: np.ndarray, n: int) -> tuple[float, float, float]:
    """The weighted sums of x², of x times the residual, and of its square."""
    xx = xe = ee = 0.0
    for i in range(n):
        w, x, e = t[W, np.uint64(i)], t[DX, np.uint64(i)], t[E, np.uint64(i)]
        xx += w * x * x
        xe += w * x * e
        ee += w * e * e
    return xx, xe, ee


@routine
def _share_among_seasons(
    t: np.ndarray, edges: np.ndarray, blocks: np.ndarray, tally: np.ndarray, seasons: int
) -> float:
    """Set each block's pull on the mean of the levels. Returns the degrees of freedom they use."""
    for k in range(seasons):
        tally[k]["weight"] = 0.0
    used = -1.0
    for k in range(blocks.size):
        start, stop = np.uint64(edges[k]), np.uint64(edges[k + 1])
        overlap = pull = 0.0
        for i in range(start, stop):
            season, w = tally[np.uint64(int(t[SEASON, i]))], t[W, i]
            before, share = season["weight"], w * t[INVERSE_W, i]
            season["weight"] = before + w
            overlap += share * (2.0 * before + w)  # what this point adds to the square
            pull += share
        if seasons <= stop - start:
            for j in range(seasons):
                tally[j]["weight"] = 0.0
        else:
            for i in range(start, stop):
                tally[np.uint64(int(t[SEASON, i]))]["weight"] = 0.0
        used += overlap / blocks[k]["weight"]
        blocks[k]["center_pull"] = pull / seasons
    return max(used, 0.0)


@routine
def _try_model(blocks: np.ndarray, red: float, model: np.void) -> None:
    """Fill in a model's restricted likelihood, and its variances times the degrees of freedom.

    A Kalman filter whitens three columns: the mean residuals u, the places d, and a constant c.
    The blocks' weights have a mean of 1.
    """
    variance, determinant, log_determinant = red, 1.0, 0.0
    u_state = d_state = c_state = 0.0
    uu = ud = uc = dd = dc = cc = 0.0
    slope_var = center_var = center_cov = slope_before = center_before = 0.0
    for k in range(blocks.size):
        block = blocks[k]
        phi, white = block["decay"], (1.0 - red) / block["weight"]
        variance = phi * phi * variance + (1.0 - phi * phi) * red
        inverse = 1.0 / (variance + white)
        determinant *= variance + white
        if determinant > 1e100:
            log_determinant += math.log(determinant)
            determinant = 1.0
        gain = variance * inverse
        variance = gain * white

        u = block["residual"] - phi * u_state
        d = block["place"] - phi * d_state
        c = 1.0 - phi * c_state
        u_state = phi * u_state + gain * u
        d_state = phi * d_state + gain * d
        c_state = phi * c_state + gain * c
        uu, ud, uc = uu + u * inverse * u, ud + u * inverse * d, uc + u * inverse * c
        dd, dc, cc = dd + d * inverse * d, dc + d * inverse * c, cc + c * inverse * c

        # The pulls of all earlier blocks, each faded by its correlation with this one.
        slope_before, center_before = phi * slope_before, phi * center_before
        b, a = block["slope_pull"], block["center_pull"]
        slope_var += b * ((red + white) * b + 2.0 * red * slope_before)
        center_var += a * ((red + white) * a + 2.0 * red * center_before)
        center_cov += a * b * (red + white) + red * (a * slope_before + b * center_before)
        slope_before, center_before = slope_before + b, center_before + a

    uu, ud, dd = uu - uc * uc / cc, ud - uc * dc / cc, dd - dc * dc / cc
    squares = uu - ud * ud / dd
    log_determinant += math.log(determinant * cc * dd)
    model["likelihood"] = -0.5 * ((blocks.size - 2) * math.log(squares) + log_determinant)
    model["slope_var"] = squares * slope_var
    model["center_var"], model["center_cov"] = squares * center_var, squares * center_cov


@routine
def _try_models(blocks: np.ndarray, times: int, models: np.ndarray) -> None:
    blocks[0]["decay"] = 0.0
    for k in range(1, blocks.size):
        step = abs(blocks[k]["place"] - blocks[k - 1]["place"])
        blocks[k]["decay"] = math.exp(-step / LONGEST_MEMORY)
    # In a long record, anything slower than this counts as trend. A short one cannot tell.
    top, memory = max(SLOW_MEMORY, 32.0 / times), LONGEST_MEMORY
    for m in range(models.size):
        model, is_red = models[m], m < RED_MODELS
        model["memory"] = memory if is_red else 0.0
        if not is_red:
            model["prior"] = WHITE_PRIOR
        elif top < memory < 2.0 * top:
            model["prior"] = 1.0 + math.log2(top / memory)
        else:
            model["prior"] = 1.0 if memory <= top else 0.0
        if model["prior"] > 0.0:
            _try_model(blocks, RED_SHARE if is_red else 0.0, model)
        memory /= 2.0
        for k in range(blocks.size):  # half the memory squares a correlation
            blocks[k]["decay"] = blocks[k]["decay"] ** 2 if blocks[k]["decay"] > 1e-50 else 0.0


@routine
def _combine(models: np.ndarray, dof: float, found: np.void) -> None:
    """Average the models' precisions, and match Student's t to their mean and variance."""
    best = -np.inf
    for m in range(models.size):
        if models[m]["prior"] > 0.0:
            best = max(best, models[m]["likelihood"])
    total = slow = precision = squared = center_var = center_cov = 0.0
    for m in range(models.size):
        model = models[m]
        if model["prior"] > 0.0:
            weight = model["prior"] * math.exp(model["likelihood"] - best)
            total += weight
            slow += weight if model["memory"] >= SLOW_MEMORY else 0.0
            weight /= model["slope_var"]
            precision += weight
            squared += weight / model["slope_var"]
            center_var += weight * model["center_var"]
            center_cov += weight * model["center_cov"]
    found["slope_var"] = total / precision / dof
    found["center_var"] = center_var / precision / dof
    found["center_cov"] = center_cov / precision / dof
    found["dof"] = max(1.0, 2.0 / ((1.0 + 2.0 / dof) * squared * total / precision**2 - 1.0))
    found["slow_share"] = slow / total


@helper
def _scatter_about_a_line(blocks: np.ndarray) -> float:
    """Take their own line out of the blocks' means. Returns the weighted squares that are left."""
    weight = place = residual = 0.0
    for k in range(blocks.size):
        weight += blocks[k]["weight"]
        place += blocks[k]["weight"] * blocks[k]["place"]
        residual += blocks[k]["weight"] * blocks[k]["residual"]
    dd = ud = uu = 0.0
    for k in range(blocks.size):
        block = blocks[k]
        block["place"] -= place / weight
        block["residual"] -= residual / weight
        dd += block["weight"] * block["place"] ** 2
        ud += block["weight"] * block["place"] * block["residual"]
    for k in range(blocks.size):
        block = blocks[k]
        block["residual"] -= ud / dd * block["place"]
        uu += block["weight"] * block["residual"] ** 2
    return uu


@kernel(writes=6)
def fit(
    points: Points,
    bounds: np.ndarray,
    lines: np.ndarray,
    t: np.ndarray,
    seasons: np.ndarray | None,
    edges: np.ndarray,
    all_blocks: np.ndarray,
    models: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill `out`, which arrives as NaN, for each series. Its points are in order of time.

    With room for `seasons` their levels are found here, and the line may be any. Without, it must
    pass through the means. Where the blocks' means lie on a line, the variances are 0.
    """
    for s in range(out.size):
        found = out[s]
        n = deviate(points, bounds, s, lines, False, t)
        span = _span(t, n) if n else 0.0
        found["x_turns"] = span != span
        if not 0.0 < span < np.inf:
            continue
        found["times"] = times = _cut(t, n, edges)
        blocks = all_blocks[: min(times, MOST_BLOCKS)]
        weight = 0.0
        for k in range(blocks.size):
            block = blocks[k]
            block["weight"], block["x"], block["residual"] = _sums(t, edges[k], edges[k + 1])
            block["place"] = block["x"] / (block["weight"] * span)
            weight += block["weight"]

        levels, dof = 1, blocks.size - 2.0
        if seasons is not None:
            levels = center(t, n, seasons)
            dof -= _share_among_seasons(t, edges, blocks, seasons, levels)
            for k in range(blocks.size):
                _, blocks[k]["x"], blocks[k]["residual"] = _sums(t, edges[k], edges[k + 1])
        sxx, sxe, squares = _products(t, n)
        slope = sxe / sxx
        found["slope"] = slope
        found["classic_var"] = max(squares - slope * sxe, 0.0) / (n - levels - 1) / sxx
        if dof < 1.0 - 1e-9 or not sxx > 0.0:
            continue

        root, between = math.sqrt(sxx), 0.0
        for k in range(blocks.size):
            block = blocks[k]
            held, x = block["weight"], block["x"]
            block["residual"] = (block["residual"] - slope * x) / held
            share = held / weight if seasons is None else block["center_pull"]
            block["slope_pull"] = x / sxx
            block["center_pull"] = share + lines[s]["lever"] * block["slope_pull"]
            between += (x / root) ** 2 / held  # the share of Sxx that lies between the blocks
        scatter = _scatter_about_a_line(blocks)
        if scatter <= 1e-24 * squares:
            found["slope_var"] = found["center_var"] = found["center_cov"] = 0.0
            found["dof"] = dof
            continue

        # The filter works on numbers near 1, whatever the units of x, y and the weights.
        mean_weight = weight / blocks.size
        y_unit = math.sqrt(scatter / weight)
        for k in range(blocks.size):
            block = blocks[k]
            block["weight"] /= mean_weight
            block["residual"] /= y_unit
            block["slope_pull"] *= span
        _try_models(blocks, times, models)
        _combine(models, dof, found)
        variance = y_unit * y_unit / between
        found["slope_var"] *= variance / span / span
        found["center_var"] *= variance
        found["center_cov"] *= variance / span
