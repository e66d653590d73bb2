"""Errors of a least-squares line under red noise, fitted by restricted maximum likelihood."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import record_of
from ..pairwise.sorting import median
from ..residuals import partial_out
from ..residuals.partial_out import Seasons, load_residuals, sharing_a_time
from ..runtime.compiler import helper, kernel, routine
from ..runtime.intrinsics import stack_space
from ..series import Points
from . import NOISE
from .red_noise_filter import (
    DX,
    INVERSE_W,
    KIND,
    KINDS,
    LIKELIHOOD,
    MODELS,
    ROWS,
    SEASON,
    SQUARES,
    STEP,
    TRAIL,
    E,
    G,
    W,
    Z,
    decay,
    likelihoods,
    log_correlation,
    white_share,
)

OUTPUT = record_of(*NOISE, "sharing", "rho", "white_share")

Z_LOW, Z_HIGH = -3.0, 6.0
G_LOW, G_HIGH = -16.0, math.log(9.0)  # the white share stays under 0.9
GAIN = 0.5  # of likelihood, that white noise must bring to be kept
H = 0.2  # the step in z over which the slope's variance is seen to change
_FIRST_Z = (-3.0, -1.7, -0.9, -0.5, -0.2, 0.0, 0.2, 0.4, 0.7, 1.0, 1.4, 1.9, 2.5, 3.3, 4.4, 6.0)
_MIXED_Z = (0.3, 0.7, 1.2, 1.9, 3.0, 5.0)
_MIXED_RATIO = (0.3, 1.5, 8.0, 50.0)  # of white noise to the red noise's change in one step
_STENCIL = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (0, 0))
_SPACING = 0.01
CLUSTERED = 3.0  # times come in clusters if their mean step is this many median steps, or more
SCALE_RATIO = 30.0  # the most that one scale of the search is longer than the last


class Series(NamedTuple):
    """What `likelihoods` takes."""

    t: np.ndarray
    n: int
    levels: int
    steps: np.ndarray
    gram: np.ndarray
    trail: np.ndarray
    work: np.ndarray
    models: np.ndarray


class Model(NamedTuple):
    z: float
    g: float
    likelihood: float
    squares: float  # the generalised residual sum of squares


@routine
def _best_of(series: Series, best: Model) -> Model:
    """Try the models that are laid out."""
    likelihoods(*series)
    models = series.models
    for m in range(MODELS):
        if models[LIKELIHOOD, m] > best.likelihood:
            best = Model(models[Z, m], models[G, m], models[LIKELIHOOD, m], models[SQUARES, m])
    return best


@routine
def _newton(values: np.ndarray, free_z: bool, free_g: bool) -> tuple[float, float, float]:
    """A step uphill from the likelihoods on the stencil, at most 1 long, and its promised gain."""
    dz = (values[1] - values[2]) / (2.0 * _SPACING) if free_z else 0.0
    dg = (values[3] - values[4]) / (2.0 * _SPACING) if free_g else 0.0
    zz = (2.0 * values[0] - values[1] - values[2]) / _SPACING**2 if free_z else 1.0
    gg = (2.0 * values[0] - values[3] - values[4]) / _SPACING**2 if free_g else 1.0
    both = (2.0 * values[0] - values[5] - values[6]) / _SPACING**2
    zg = 0.5 * (both - zz - gg) if free_z and free_g else 0.0
    least = 0.5 * (zz + gg) - math.sqrt(0.25 * (zz - gg) ** 2 + zg * zg)
    shift = max(1e-6 - 2.0 * least, 0.0)  # where the surface is no dome, lean toward the gradient
    zz, gg = zz + shift, gg + shift
    z, g = (gg * dz - zg * dg) / (zz * gg - zg * zg), (zz * dg - zg * dz) / (zz * gg - zg * zg)
    scale = 1.0 / max(abs(z), abs(g), 1.0)
    return z * scale, g * scale, scale * (z * dz + g * dg)


@routine
def _climb(series: Series, z: float, g: float, z_high: float, move_z: bool, bar: float) -> Model:
    """The top of the likelihood's hill. Gives up once that plainly stays under `bar`."""
    models, mixed = series.models, g > -np.inf
    best, step_z, step_g = Model(z, g, -np.inf, np.nan), 0.0, 0.0
    for _ in range(40):
        for m in range(MODELS):
            models[Z, m] = z + _SPACING * _STENCIL[m][0]
            models[G, m] = g + _SPACING * _STENCIL[m][1]
        likelihoods(*series)
        values = models[LIKELIHOOD]
        if values[0] > best.likelihood:
            best = Model(z, g, values[0], models[SQUARES, 0])
            low = 0.0 if mixed else Z_LOW
            free_z = move_z and not (z >= z_high if values[1] > values[2] else z <= low)
            free_g = mixed and not (g >= G_HIGH if values[3] > values[4] else g <= G_LOW)
            step_z, step_g, gain = _newton(values, free_z, free_g)
            if not gain > 1e-7 or best.likelihood + 5.0 * gain + 0.1 < bar:
                break
        else:
            step_z, step_g = 0.3 * step_z, 0.3 * step_g
            if not max(abs(step_z), abs(step_g)) > 1e-4:
                break
        if move_z:
            z = min(max(best.z + step_z, 0.0 if mixed else Z_LOW), z_high)
        if mixed:
            g = min(max(best.g + step_g, G_LOW), G_HIGH)
    return best


@helper
def _z_with(decay_rate: float) -> float:
    """The z whose correlation falls by this many e-foldings over a median step."""
    return -0.5 * math.log(math.tanh(0.5 * decay_rate))


@routine
def _per_median_step(z: float, scale: float) -> float:
    """The z that gives `scale` median steps the correlation tanh z."""
    return z if scale == 1.0 else _z_with(-log_correlation(max(z, 0.05)) / scale)


@routine
def _search(series: Series, scale: float, z_high: float) -> tuple[Model, Model]:
    """The likeliest red noise, and the likeliest with white noise, from starts at one scale."""
    models, nothing = series.models, Model(0.0, -np.inf, -np.inf, np.nan)
    red = mixed = nothing
    for k in range(len(_FIRST_Z)):
        models[Z, k % MODELS] = min(_per_median_step(_FIRST_Z[k], scale), z_high)
        models[G, k % MODELS] = -np.inf
        if k % MODELS == MODELS - 1:
            red = _best_of(series, red)
    red = _climb(series, red.z, red.g, z_high, True, -np.inf)
    for k in range(len(_MIXED_Z) * len(_MIXED_RATIO)):
        z, ratio = _MIXED_Z[k // len(_MIXED_RATIO)], _MIXED_RATIO[k % len(_MIXED_RATIO)]
        models[Z, k % MODELS] = min(_per_median_step(z, scale), z_high)
        models[G, k % MODELS] = min(math.log(ratio / math.cosh(z) ** 2), G_HIGH)
        if k % MODELS == MODELS - 1:
            mixed = _best_of(series, mixed)
    return red, _climb(series, mixed.z, mixed.g, z_high, True, red.likelihood + GAIN)


@routine
def _choose(series: Series) -> tuple[Model, float]:
    """The likeliest noise, with white noise only if that is clearly likelier; and the bound on z.

    Where times come in clusters, the median step lies within a cluster and says nothing of the
    steps between them. The search then starts again at longer scales, up to the mean step.
    """
    t, n = series.t, series.n
    span = 0.0
    for i in range(1, n):
        span += t[STEP, i]
    mean_step, longer_scales, z_high = span / (n - 1), 0, Z_HIGH
    if mean_step >= CLUSTERED:
        longer_scales = math.ceil(math.log(mean_step) / math.log(SCALE_RATIO))
        z_high = max(Z_HIGH, _z_with(0.01 / span))  # a random walk, over the whole record
    red = mixed = Model(0.0, -np.inf, -np.inf, np.nan)
    for k in range(longer_scales + 1):
        scale = mean_step ** (k / max(longer_scales, 1))
        new_red, new_mixed = _search(series, scale, z_high)
        red = new_red if new_red.likelihood > red.likelihood + 1e-4 else red
        mixed = new_mixed if new_mixed.likelihood > mixed.likelihood + 1e-4 else mixed
    best = mixed if mixed.likelihood > red.likelihood + GAIN else red
    return best, z_high


@routine
def _covariance(series: Series, model: Model, lever: float) -> tuple[float, float, float]:
    """The variances of the slope and of the line at the mean of x, and their covariance.

    x has unit length, so it is the slope's own weights.
    """
    t, n, levels, steps = series.t, series.n, series.levels, series.steps
    z, g, _, squares = model
    log_rho, red, phis = log_correlation(z), white_share(-g), stack_space(KINDS)
    for kind in range(steps.size):
        phis[kind] = decay(log_rho, z < 0.0, steps[kind])[0]
    bb = aa = ab = b_before = a_before = 0.0
    for i in range(n):
        kind = int(t[KIND, i])
        phi = phis[kind] if kind < KINDS else decay(log_rho, z < 0.0, t[STEP, i])[0]
        b = t[DX, i]
        a = t[W, i] * t[INVERSE_W, i] / levels + lever * b if levels else 0.0
        b_before, a_before = phi * b_before, phi * a_before
        bb, aa = bb + b * (b + 2.0 * red * b_before), aa + a * (a + 2.0 * red * a_before)
        ab += a * b + red * (a * b_before + b * a_before)
        b_before, a_before = b_before + b, a_before + a
    noise = squares / (n - levels - 1)
    return noise * bb, noise * aa, noise * ab


@routine
def _degrees_of_freedom(series: Series, model: Model, z_high: float) -> float:
    """Satterthwaite's, from how far the slope's variance moves while the likelihood allows it."""
    z, g, top, _ = model
    if z <= Z_LOW or z >= z_high:
        return 1.0
    above = _climb(series, z + H, g, z_high, False, -np.inf)
    below = _climb(series, z - H, g, z_high, False, -np.inf)
    change = 0.5 * math.log(_covariance(series, above, 0.0)[0] / _covariance(series, below, 0.0)[0])
    curvature = 2.0 * top - above.likelihood - below.likelihood
    if not curvature > 0.0:
        return 1.0
    return max(
        1.0, 1.0 / (1.0 / (series.n - series.levels - 1) + change * change / (2.0 * curvature))
    )


@routine
def _lay_steps(
    time: np.ndarray, t: np.ndarray, n: int, spare: np.ndarray, steps: np.ndarray
) -> int:
    """Turn times into steps, in units of the median one, and sort those into kinds."""
    for i in range(n - 1, 0, -1):
        spare[i - 1] = t[STEP, i] = time[i] - time[i - 1]
    unit, kinds = median(spare, n - 1), 1
    steps[0], t[STEP, 0] = 1.0, unit  # the filter starts from the noise's own variance
    for i in range(n):
        step, kind = t[STEP, i] / unit, 0
        while kind < kinds and abs(step - steps[kind]) > 1e-10 * step:
            kind += 1
        if kind == kinds < KINDS:
            steps[kind] = step
            kinds += 1
        t[STEP, i], t[KIND, i] = step, kind
    return kinds


@routine
def _standardise(t: np.ndarray, n: int) -> tuple[float, float, float]:
    """Take out what slope is left, and scale x and the residuals to unit length.

    Returns that slope, Sxx and the residual sum of squares.
    """
    sxx = sxy = squares = 0.0
    for i in range(n):
        t[W, i] = math.sqrt(t[W, i])
        t[DX, i], t[E, i] = t[W, i] * t[DX, i], t[W, i] * t[E, i]
        sxx, sxy = sxx + t[DX, i] * t[DX, i], sxy + t[DX, i] * t[E, i]
    for i in range(n):
        t[E, i] -= sxy / sxx * t[DX, i]
        squares += t[E, i] * t[E, i]
    for i in range(n):
        t[DX, i], t[E, i] = t[DX, i] / math.sqrt(sxx), t[E, i] / math.sqrt(squares)
    return sxy / sxx, sxx, squares


@kernel(writes=9)
def fit(
    points: Points,
    lines: np.ndarray,
    intercept: bool,
    stop: np.ndarray,
    own: partial_out.Series,
    seasons: Seasons,
    t: np.ndarray,
    steps: np.ndarray,
    gram: np.ndarray,
    trail: np.ndarray,
    work: np.ndarray,
    models: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill `out`, which arrives as NaN, for each series."""
    for s in range(out.size):
        found = out[s]
        if intercept:
            load_residuals(points, s, lines[s], False, own, seasons, None)
        else:
            load_residuals(points, s, lines[s], False, own, None, None)
        n, levels = own.loaded[0]["n"], own.loaded[0]["seasons"] * intercept
        found["sharing"] = sharing_a_time(own)
        for i in range(n):
            t[E, i], t[DX, i], t[W, i] = own.e[i], own.dx[i], own.w[i]
            t[SEASON, i], t[INVERSE_W, i] = own.season[i], own.inverse_w[i]
        dof = n - levels - 1
        if dof < 1 or stop[0]:
            continue
        slope, sxx, squares = _standardise(t, n)
        found["slope"], found["classic_var"] = slope, squares / dof / sxx
        if found["sharing"] or not (0.0 < sxx < np.inf and squares < np.inf):
            continue
        if squares == 0.0 and dof > 1:
            found["slope_var"] = found["center_var"] = found["center_cov"] = 0.0
            found["dof"] = dof
        if squares == 0.0 or dof == 1:  # every model fits a single residual equally well
            continue
        kinds = _lay_steps(own.time, t, n, own.spare, steps)
        series = Series(t, n, levels, steps[:kinds], gram, trail, work, models)
        model, z_high = _choose(series)
        root = math.sqrt(sxx)
        bb, aa, ab = _covariance(series, model, lines[s]["lever"] / root)
        found["slope_var"] = squares * bb / sxx
        found["center_var"], found["center_cov"] = squares * aa, squares * ab / root
        found["rho"], found["white_share"] = math.tanh(model.z), white_share(model.g)
        found["dof"] = _degrees_of_freedom(series, model, z_high)


def scratch(longest: int, seasons: int) -> tuple[np.ndarray, ...]:
    """The arguments of `fit` from `t` to `models`."""
    seasons = min(seasons, longest)
    gram = np.empty(((seasons + 2) * (seasons + 3) // 2, MODELS))
    trail = np.empty((longest if seasons > 1 else 0, TRAIL))
    work = np.empty((seasons + 1) * (seasons + 3) * MODELS)
    return np.empty((ROWS, longest)), np.empty(KINDS), gram, trail, work, np.empty((4, MODELS))
