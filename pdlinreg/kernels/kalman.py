"""The restricted likelihood of red plus white noise, in O(n), for several models at once.

A model is z and g: the correlation over one step is tanh z, and the white share of the variance is
1/(1 + exp(−g)). Each model is a lane of the filter, so the recursion vectorises.

The filter runs over the columns E, DX and W of the scratch space, which here hold the residuals, x
and the level, each times √w, and over one more column for each further season.
"""

from __future__ import annotations

import math

import numpy as np

from .compiler import fused, helper, routine, summing
from .machine import Scratch, stack_space
from .whole import DX, JOINED, SEASON, TIME, E, W

MODELS = 8
Z, G, LIKELIHOOD, SQUARES = range(4)  # rows of the table of models
KINDS = 24  # distinct steps whose decay is worked out once for all; the rest share the last slot
STEP, KIND = TIME, JOINED  # rows of the scratch space, put to new use

# A lane's numbers in the stack space.
M = MODELS
_RED, _WHITE, _LOG, _SIGN, _P, _DET, _SHIFTS, _GAIN, _INVERSE = range(0, 9 * M, M)
_STATE, _NEW, _GRAM, _SPACE = 9 * M, 12 * M, 15 * M, 21 * M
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
    a0, a1, a2 = (
        phi * space[_STATE + m],
        phi * space[_STATE + M + m],
        phi * space[_STATE + 2 * M + m],
    )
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


@fused
def _advance_seasons(
    space: Scratch,
    decays: Scratch,
    lanes: int,
    place: int,
    season: int,
    level: float,
    columns: int,
    block: np.ndarray,
) -> None:
    """The columns from 3 on. A block's rows are each column's innovation, then the products."""
    for c in range(3, columns):
        for m in range(lanes):
            state = decays[place + m] * block[np.uint64(c), np.uint64(m)]
            new = (level if c == season + 2 else 0.0) - state
            block[np.uint64(c), np.uint64(m)] = state + space[_GAIN + m] * new
            block[np.uint64(columns + c), np.uint64(m)] = new


@routine
def _multiply(block: np.ndarray, batch: np.ndarray, count: int, columns: int) -> None:
    """Add the products of some steps' scaled innovations, for the columns from 3 on."""
    for c in range(3, columns):
        for other in range(c + 1):
            place = 2 * columns + c * (c + 1) // 2 + other
            for m in range(M):
                block[place, m] += _dot(batch[m, c], batch[m, other], count)


@summing
def _dot(a: np.ndarray, b: np.ndarray, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += a[np.uint64(k)] * b[np.uint64(k)]
    return total


@routine
def _eliminate(gram: np.ndarray, m: int, columns: int) -> tuple[float, float]:
    """The residual sum of squares of column 0 on the rest, and ln det of their products."""
    log_det = 0.0
    for c in range(columns - 1, 0, -1):
        top = c * (c + 1) // 2
        pivot = gram[top + c, m]
        log_det += math.log(pivot) if pivot > 0.0 else np.inf
        for r in range(c):
            factor = gram[top + r, m] / pivot
            for other in range(r + 1):
                gram[r * (r + 1) // 2 + other, m] -= factor * gram[top + other, m]
    return gram[0, m], log_det


@routine
def likelihoods(
    t: np.ndarray,
    n: int,
    levels: int,
    steps: np.ndarray,
    block: np.ndarray,
    batch: np.ndarray,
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
        for k in range(2 * columns + columns * (columns + 1) // 2):
            block[k, m] = 0.0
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
            _advance_seasons(
                space, decays, lanes, place, int(t[SEASON, i]), t[W, i], columns, block
            )
            k = i % batch.shape[2]
            for m in range(M):
                scale = math.sqrt(space[_INVERSE + m])
                for c in range(columns):
                    new = space[_NEW + c * M + m] if c < 3 else block[columns + c, m]
                    batch[m, c, k] = scale * new
            if k == batch.shape[2] - 1 or i == n - 1:
                _multiply(block, batch, k + 1, columns)
    gram = block[2 * columns :]
    for m in range(M):
        for k in range(6 if levels else 3):
            gram[k, m] = space[_GRAM + k * M + m]
        squares, log_det = _eliminate(gram, m, columns)
        log_det += math.log(space[_DET + m]) - space[_SHIFTS + m] * math.log(1e150)
        value = (
            -0.5 * ((n - columns + 1) * math.log(squares) + log_det) if squares > 0.0 else -np.inf
        )
        models[LIKELIHOOD, m], models[SQUARES, m] = value if value == value else -np.inf, squares
