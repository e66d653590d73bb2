"""Correct digits in the slope's standard error, against exact rational arithmetic."""

import math
import warnings

import numpy as np
import statsmodels.api as sm
import xarray as xr
from scipy import stats

import pdlinreg  # noqa: F401
from tests.oracles import exact_fit, hard_cases

from .measure import header, row


def _array(x, y):
    return xr.DataArray(y, {"x": x}, "x")


PEERS = {
    "pdlinreg": lambda x, y: _array(x, y).linreg.fit().slope_se,
    "scipy linregress": lambda x, y: stats.linregress(x, y).stderr,
    "statsmodels OLS": lambda x, y: sm.OLS(y, sm.add_constant(x)).fit().bse[1],
    "xarray polyfit": lambda x, y: np.sqrt(
        _array(x, y).polyfit("x", 1, cov=True).polyfit_covariance[0, 0]
    ),
}


def main(toy):
    header("data", *PEERS)
    for name, (x, y) in hard_cases().items():
        exact = exact_fit(x, y)["slope_se"]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # some peers warn of their own conditioning
            errors = [abs(float(peer(x, y)) / exact - 1) for peer in PEERS.values()]
        row(name, *(f"{max(0, -math.log10(max(e, 1e-16))):.1f}" for e in errors))
