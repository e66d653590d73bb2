"""The errors of a trend, by averaging restricted-likelihood models of its residuals' block means.

The numbered steps are those of "Errors for a trend" in docs/methods.md. Each array ends in an axis
of fits. What all of them share has length 1 there, and so is worked out once.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ...kernels.least_squares.summary_fields import ROUNDING

MEMORIES = np.array([0, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2])[:, None]  # 0 is white noise
SLOW_MEMORY = 0.25  # swings at least this slow are hard to tell from a trend
RED_SHARE = 0.95  # of a red model's variance; the rest is white
WHITE_PRIOR = 6.0
FEWEST_FOR_CURVES = 20  # times
LEAST_DOF_FOR_CURVES = 6
CURVE_SHARE = 100 / 101  # of what the curve explains, that a curved twin takes for trend
MOST_CURVE_PRIOR = 2.0
SLOW_SHARE = 0.3  # of a covariate's squares that lie between the blocks, beyond which it is slow
FITS_AT_ONCE = 1500  # in a product of matrices: so few that BLAS starts no threads of its own
FEW_DESIGNS = 12  # which Python filters in a fraction of a second
HELD = 1e-20  # a column is in the design if less than this share of its squares lies outside


class Blocks(NamedTuple):
    """A design in blocks of time. The first five are shaped (blocks, fits)."""

    weight: np.ndarray  # W, over its mean
    place: np.ndarray  # d
    slope_influence: np.ndarray  # C
    center_influence: np.ndarray  # A
    x: np.ndarray
    covariates: np.ndarray  # each column of G over the root of `weight`, along a first axis
    times: np.ndarray  # D
    used: np.ndarray  # L


class Errors(NamedTuple):
    """The variances still lack the factor g, and are 0 where the means lie on a line."""

    slope_var: np.ndarray
    center_var: np.ndarray
    center_cov: np.ndarray
    dof: np.ndarray
    slow_share: np.ndarray


def errors_of(blocks: Blocks, means: np.ndarray, squares: np.ndarray) -> Errors:
    """`means` is u. `squares` is the size of the points' own residuals, in the units of S."""
    is_shared = blocks.weight.shape[1] == 1 < means.shape[1]
    if is_shared:
        design, models = _shared(*[(array.tobytes(), array.shape) for array in blocks])
    else:
        design = Design(blocks)
    rest = design.partial_out(means)
    scatter = _dot(design.weight, rest, rest)
    rest /= np.sqrt(scatter)  # so that no power of S overflows
    if is_shared:
        pieces = np.array_split(rest, -(-rest.shape[1] // FITS_AT_ONCE), axis=1)
        straight = np.hstack([np.einsum("kmf,kf->mf", models.rest @ u, u) for u in pieces])
        along_curve = np.hstack([models.along_curve @ u for u in pieces])
    else:
        models = Models(design, rest[None])
        straight, along_curve = models.rest[0, :, 0], models.along_curve[:, 0]
    found = _combined(design, models, straight, along_curve**2)
    is_on_a_line = scatter <= ROUNDING * squares
    covariance = found.slope_var, found.center_var, found.center_cov
    variances = [np.where(is_on_a_line, 0.0, value * scatter) for value in covariance]
    dof = np.where(is_on_a_line, design.dof, found.dof)
    values = *variances, dof, np.where(is_on_a_line, np.nan, found.slow_share)
    return Errors(*np.where(design.dof > 1 - 1e-9, values, np.nan))


@functools.lru_cache(maxsize=32)
def _shared(*arrays: tuple[bytes, tuple[int, ...]]) -> tuple[Design, Models]:
    """S is quadratic in u, so the models of the identity matrix serve every u of one design."""
    design = Design(Blocks(*[np.frombuffer(data).reshape(shape) for data, shape in arrays]))
    models = Models(design, np.eye(len(design.weight))[:, :, None])
    models.rest, models.along_curve = models.rest[..., 0], models.along_curve[..., 0]
    return design, models


class Design:
    """The columns of a design, made orthonormal under W so that no model loses digits to them."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self.weight = blocks, blocks.weight
        self.basis = [np.full(self.weight.shape, len(self.weight) ** -0.5)]
        self.m = np.full(blocks.times.shape, len(self.weight) - 1)
        self._add(blocks.x)
        used = blocks.used + self._add_slow_covariates() if len(blocks.covariates) else blocks.used
        self.dof = self.m - used
        self.curve, is_new = self._new_direction((blocks.place - blocks.place.mean(0)) ** 2)
        is_long = (blocks.times >= FEWEST_FOR_CURVES) & (self.dof > LEAST_DOF_FOR_CURVES - 1e-9)
        self.has_twins = is_long & is_new

    def _add(self, column: np.ndarray) -> None:
        unit, is_new = self._new_direction(column)
        self.basis.append(unit)
        self.m -= is_new

    def _add_slow_covariates(self) -> np.ndarray:
        """Those that lie largely between the blocks join the design. The others add to L."""
        root = np.sqrt(self.weight)
        rest = np.array([root * self.partial_out(column) for column in self.blocks.covariates])
        vectors, sizes, _ = np.linalg.svd(np.nan_to_num(rest.T, posinf=0, neginf=0), False)
        shares = sizes.T**2
        for column, is_slow in zip(vectors.T, shares > SLOW_SHARE, strict=True):
            if is_slow.any():
                self._add(column / root * is_slow)
        return np.where(shares > SLOW_SHARE, 0.0, shares).sum(0)

    def partial_out(self, column: np.ndarray) -> np.ndarray:
        for unit in self.basis:
            column = column - unit * _dot(self.weight, unit, column)
        return column

    def _new_direction(self, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What a column adds to the design, or 0; and whether it adds anything."""
        rest = self.partial_out(column)
        squares = _dot(self.weight, rest, rest)
        is_new = squares > HELD * _dot(self.weight, column, column)
        return rest * np.where(is_new, squares, np.inf) ** -0.5, is_new


class Models:
    """Step 2, for some columns of means. What the design leaves of their products is in `rest`.

    That is shaped (columns, models, columns, fits), so S is on its diagonal. `along_curve` is
    shaped (models, columns, fits), and is the root of G.
    """

    def __init__(self, design: Design, means: np.ndarray) -> None:
        from ...kernels.noise import trend_filter
        from ...kernels.noise.kalman import Filter

        blocks, fits = design.blocks, means.shape[-1]
        top = np.maximum(SLOW_MEMORY, 32 / blocks.times)  # a short record cannot tell what is slow
        prior = np.clip(1 + (np.log2(top) - np.log2(MEMORIES[1:])), 0, 1)
        self.prior = np.vstack([np.full_like(top, WHITE_PRIOR), prior[prior.any(1)]])
        self.memory = MEMORIES[: len(self.prior), 0]

        columns = np.array([*design.basis, design.curve, *means])
        width = len(columns)
        influences = blocks.slope_influence, blocks.center_influence
        products = np.empty((len(self.memory), width, width, fits))
        tiles = np.zeros((len(self.memory), -(-fits // trend_filter.LANES)), trend_filter.TILE)
        steps = np.diff(blocks.place, axis=0, prepend=blocks.place[:1])
        kalman = Filter.empty(width, trend_filter.LANES)
        for k, memory in enumerate(self.memory):
            red, drop = (RED_SHARE, 1 - np.exp(steps / -memory)) if memory else (0.0, steps)
            given = red, drop, design.weight, *influences, columns
            trend_filter.filter_blocks(fits <= FEW_DESIGNS, *given, kalman, products[k], tiles[k])
        determinant, *self.covariance = (
            tiles[name].reshape(len(tiles), -1)[:, :fits]
            for name in ("determinant", "slope_var", "center_var", "center_cov")
        )
        self.log_det = np.log(determinant)

        for _ in design.basis:  # take each column of the design out of the later ones
            pivot = _or_1(products[:, 0, 0])
            self.log_det += np.log(pivot)
            first = products[:, 1:, 0]
            products = products[:, 1:, 1:] - first[:, :, None] * (first / pivot[:, None])[:, None]
        self.along_curve = products[:, 1:, 0] / np.sqrt(_or_1(products[:, :1, 0]))
        self.rest = products[:, 1:, 1:].swapaxes(0, 1)


def _combined(design: Design, models: Models, straight: np.ndarray, gain: np.ndarray) -> Errors:
    """From each model's S and G. A first axis runs over the models and their curved twins."""
    # Step 3.
    squares = np.array([straight, straight - CURVE_SHARE * gain])
    likelihood = -0.5 * (design.m * np.log(squares) + models.log_det)
    likelihood[1] += 0.5 * np.log(1 - CURVE_SHARE)
    twin_prior = np.minimum(models.prior, MOST_CURVE_PRIOR) * design.has_twins
    # Step 4.
    weight = np.array([models.prior, twin_prior]) * np.exp(likelihood - likelihood.max((0, 1)))
    weight /= weight.sum((0, 1))
    slow_share = weight[0, models.memory >= SLOW_MEMORY].sum(0) + weight[1].sum(0)
    # Step 5.
    slope, center, both = (value / design.dof for value in models.covariance)
    precision = 1 / (squares * slope)
    # Step 6.
    shares = weight * precision
    first, second = shares.sum((0, 1)), (1 + 2 / design.dof) * (shares * precision).sum((0, 1))
    times = design.blocks.times
    least = np.where(
        times >= FEWEST_FOR_CURVES, np.minimum(np.minimum(times / 16, 4), design.dof), 1
    )
    dof = np.maximum(2 * first**2 / (second - first**2), np.maximum(least, 1))
    # Each of a model's variances is v times a ratio that its twin shares, so the v in p/v cancels.
    weight = weight.sum(0) / first
    center_var, center_cov = ((weight * (value / slope)).sum(0) for value in (center, both))
    return Errors(1 / first, center_var, center_cov, dof, slow_share)


def _or_1(squares: np.ndarray) -> np.ndarray:
    """A column that adds nothing to the design is all 0, and then changes nothing."""
    return np.where(squares > 0, squares, 1.0)


def _dot(weight: np.ndarray, one: np.ndarray, two: np.ndarray) -> np.ndarray:
    return np.einsum("kf,kf->f", weight * one, two)
