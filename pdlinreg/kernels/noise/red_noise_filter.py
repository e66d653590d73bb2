"""The restricted likelihood of red plus white noise, in O(n), for several models at once.

A model is z and g: the correlation over one step is tanh z, and the white share of the variance is
1/(1 + exp(−g)). Each model is a lane of the filter, so the recursion vectorises.

The filter runs over the columns E, DX and W of the scratch space, which here hold the residuals, x
and the level, each times √w. With seasons it leaves a trail, and one pass back along that gives
the products of the seasons' own columns, at a cost of O(k) for each point.
"""

from __future__ import annotations

import math

import numpy as np

from ..runtime.compiler import fused, helper, routine
from ..runtime.intrinsics import Scratch, add_and_fade, add_eight, copy_eight, stack_space

MODELS = 8
Z, G, LIKELIHOOD, SQUARES = range(4)  # rows of the table of models
KINDS = 24  # distinct steps whose decay is worked out once for all; the rest share the last slot
E, DX, W, SEASON, INVERSE_W, STEP, KIND, ROWS = range(8)  # rows of the scratch space

# A lane's numbers in the stack space.
M = MODELS
_RED, _WHITE, _LOG, _SIGN, _P, _DET, _SHIFTS, _GAIN, _INVERSE = range(0, 9 * M, M)
_STATE, _NEW, _GRAM, _SPACE = 9 * M, 12 * M, 15 * M, 21 * M
# What the trail holds of a point, for each lane. The innovations are those of the three columns.
_T_PHI, _T_GAIN, _T_INVERSE, _T_NEW, TRAIL = 0, M, 2 * M, 3 * M, 6 * M
# A lane's numbers on the way back. See `_season_products`.
_R, _N, _ROW, _FADE, _PULL, _SPACE_BACK = 0, 3 * M, 4 * M, 9 * M, 10 * M, 11 * M
_DECAYS = 2 * M * (KINDS + 1)


@helper
def white_share(g: float) -> float:
    return 1.0 / (1.0 + math.exp(-g))


@helper
def log_correlation(z: float) -> float:
    """ln |tanh z|, with all its digits where that is near 0."""
    return math.log1p(-2.0 / (math.exp(2.0 * abs(z)) + 1.0)) if z != 0.0 else -np.inf


@routine
def decay(log_rho: float, negative: bool, step: float) -> tuple[float, float]:
    """The correlation over a step, and 1 less its square. A negative one swings with the step."""
    drop = math.expm1(log_rho * step)
    if not negative:
        return 1.0 + drop, -drop * (2.0 + drop)
    phi = (1.0 + drop) * math.cos(math.pi * step)
    return phi, 1.0 - phi * phi


@helper
def _lay_decay(space: Scratch, decays: Scratch, kind: int, step: float) -> None:
    for m in range(M):
        place = 2 * M * kind + m
        decays[place], decays[place + M] = decay(space[_LOG + m], space[_SIGN + m] < 0.0, step)


@helper
def _point(t: np.ndarray, i: int) -> tuple[int, float, float, float]:
    k = np.uint64(i)
    return 2 * M * int(t[KIND, k]), t[E, k], t[DX, k], t[W, k]


@fused
def _advance(
    space: Scratch, decays: Scratch, m: int, point: tuple[int, float, float, float]
) -> None:
    place, e, x, level = point
    phi, fresh, white = decays[place + m], decays[place + M + m], space[_WHITE + m]
    p = phi * phi * space[_P + m] + fresh * space[_RED + m]
    inverse = 1.0 / (p + white)
    gain, det = p * inverse, space[_DET + m] * (p + white)
    small = det < 1e-150
    space[_P + m], space[_GAIN + m], space[_INVERSE + m] = gain * white, gain, inverse
    space[_DET + m] = det * 1e150 if small else det
    space[_SHIFTS + m] += 1.0 if small else 0.0
    a0, a1 = phi * space[_STATE + m], phi * space[_STATE + M + m]
    a2 = phi * space[_STATE + 2 * M + m]
    v0, v1, v2 = e - a0, x - a1, level - a2
    space[_STATE + m], space[_STATE + M + m] = a0 + gain * v0, a1 + gain * v1
    space[_STATE + 2 * M + m] = a2 + gain * v2
    space[_NEW + m], space[_NEW + M + m], space[_NEW + 2 * M + m] = v0, v1, v2
    space[_GRAM + m] += v0 * inverse * v0
    space[_GRAM + M + m] += v1 * inverse * v0
    space[_GRAM + 2 * M + m] += v1 * inverse * v1
    space[_GRAM + 3 * M + m] += v2 * inverse * v0
    space[_GRAM + 4 * M + m] += v2 * inverse * v1
    space[_GRAM + 5 * M + m] += v2 * inverse * v2


@helper
def _leave_trail(space: Scratch, decays: Scratch, place: int, trail: np.ndarray, i: int) -> None:
    first = i * TRAIL
    copy_eight(decays, place, trail, first + _T_PHI)
    copy_eight(space, _GAIN, trail, first + _T_GAIN)
    copy_eight(space, _INVERSE, trail, first + _T_INVERSE)
    for c in range(3):
        copy_eight(space, _NEW + c * M, trail, first + _T_NEW + c * M)


@fused
def _step_back(space: Scratch, trail: np.ndarray, i: int, m: int, root_w: float) -> None:
    k, j = np.uint64(i), np.uint64(m)
    phi, gain = trail[k, j], trail[k, j + np.uint64(_T_GAIN)]
    inverse, later = trail[k, j + np.uint64(_T_INVERSE)], space[_N + m]
    for c in range(3):
        smoothed = trail[k, j + np.uint64(_T_NEW + c * M)] * inverse - gain * space[_R + c * M + m]
        space[_R + c * M + m] = phi * (space[_R + c * M + m] + smoothed)
        space[_ROW + c * M + m] = root_w * smoothed
    kept = 1.0 - gain
    space[_ROW + 3 * M + m] = 0.5 * root_w * root_w * (inverse + gain * gain * later)
    space[_ROW + 4 * M + m] = phi * root_w * (inverse - gain * kept * later)
    space[_FADE + m], space[_PULL + m] = phi * kept, -gain * root_w
    space[_N + m] = phi * phi * (inverse + kept * kept * later)


@routine
def _season_products(
    t: np.ndarray, n: int, seasons: int, trail: np.ndarray, work: np.ndarray, gram: np.ndarray
) -> None:
    """Fill in the products under R⁻¹ for the columns from 3 on: one for each season but the first.

    This is the smoother that goes with the filter, with its usual r and N. An entry of
    R⁻¹ off the diagonal is a product of factors from each point between the two, so one running
    sum for each season holds all that later points contribute.

    `work` has those running sums, and then a row for each season: its products with the seasons,
    of which it holds half, and with the first three columns.
    """
    space, lanes = stack_space(_SPACE_BACK), gram.shape[1]
    width = (seasons + 3) * M
    for k in range(_SPACE_BACK):
        space[k] = 0.0
    for k in range((seasons + 1) * width):
        work[k] = 0.0
    for i in range(n - 1, -1, -1):
        season, root_w = int(t[SEASON, np.uint64(i)]), t[W, np.uint64(i)]
        for m in range(lanes):
            _step_back(space, trail, i, m, root_w)
        mine = (season + 1) * width
        for other in range(seasons):
            add_and_fade(work, other * M, mine + other * M, space, _PULL, _FADE)
        add_eight(space, _ROW + 3 * M, work, mine + season * M)
        add_eight(space, _ROW + 4 * M, work, season * M)
        for c in range(3):
            add_eight(space, _ROW + c * M, work, mine + (seasons + c) * M)
    for season in range(1, seasons):
        top, mine = (season + 2) * (season + 3) // 2, (season + 1) * width
        for m in range(M):
            for c in range(3):
                gram[top + c, m] = work[mine + (seasons + c) * M + m]
            for other in range(1, season + 1):
                halves = work[mine + other * M + m] + work[(other + 1) * width + season * M + m]
                gram[top + other + 2, m] = halves


@routine
def _eliminate(gram: np.ndarray, m: int, columns: int) -> tuple[float, float]:
    """The residual sum of squares of column 0 on the rest, and ln det of their products."""
    log_det = 0.0
    for c in range(columns - 1, 0, -1):
        top = c * (c + 1) // 2
        pivot = gram[top + c, m]
        log_det += math.log(pivot) if pivot > 0.0 else np.inf
        for r in range(c):
            factor, start = gram[top + r, m] / pivot, r * (r + 1) // 2
            for other in range(r + 1):
                gram[np.uint64(start + other), m] -= factor * gram[np.uint64(top + other), m]
    return gram[0, m], log_det


@routine
def likelihoods(
    t: np.ndarray,
    n: int,
    levels: int,
    steps: np.ndarray,
    gram: np.ndarray,
    trail: np.ndarray,
    work: np.ndarray,
    models: np.ndarray,
) -> None:
    """Fill in each model's likelihood and generalised sum of squares. `steps` has each kind's."""
    space, decays, columns = stack_space(_SPACE), stack_space(_DECAYS), 2 + levels
    lanes = models.shape[1]  # a loop of known length would be unrolled, and not vectorised
    for k in range(_SPACE):
        space[k] = 0.0
    for m in range(M):
        space[_WHITE + m], space[_RED + m] = white_share(models[G, m]), white_share(-models[G, m])
        space[_LOG + m], space[_SIGN + m] = log_correlation(models[Z, m]), models[Z, m]
        space[_P + m], space[_DET + m] = space[_RED + m], 1.0
    for kind in range(steps.size):
        _lay_decay(space, decays, kind, steps[kind])
    paired = n - n % 2 if levels <= 1 and steps.size < KINDS else 0
    for i in range(0, paired, 2):  # two steps at once spare half of the loads and stores
        first, second = _point(t, i), _point(t, i + 1)
        for m in range(lanes):
            _advance(space, decays, m, first)
            _advance(space, decays, m, second)
    for i in range(paired, n):
        kind = int(t[KIND, i])
        if kind == KINDS:
            _lay_decay(space, decays, kind, t[STEP, i])
        place, point = 2 * M * kind, _point(t, i)
        for m in range(lanes):
            _advance(space, decays, m, point)
        if levels > 1:
            _leave_trail(space, decays, place, trail, i)
    if levels > 1:
        _season_products(t, n, levels, trail, work, gram)
    for m in range(M):
        for k in range(6 if levels else 3):
            gram[k, m] = space[_GRAM + k * M + m]
        squares, log_det = _eliminate(gram, m, columns)
        log_det += math.log(space[_DET + m]) - space[_SHIFTS + m] * math.log(1e150)
        value = (
            -0.5 * ((n - columns + 1) * math.log(squares) + log_det) if squares > 0.0 else -np.inf
        )
        models[LIKELIHOOD, m], models[SQUARES, m] = value if value == value else -np.inf, squares
