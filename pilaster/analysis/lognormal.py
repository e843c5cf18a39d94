"""Maximum-likelihood lognormal fits along `sample`, their goodness, and their sampling error."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import log_ndtr, stdtrit
from xarray import DataArray

from pilaster.study.variables import Floats

CONFIDENCE = 0.95
FEWEST_FOR_A_TEST = 8


def exp(values: DataArray) -> DataArray:
    return values.copy(data=np.exp(values.to_numpy()))


def log(values: DataArray) -> DataArray:
    """NaN where the value is not positive."""
    return values.copy(data=np.log(values.where(values > 0).to_numpy()))


class Fit(NamedTuple):
    """A lognormal fitted to the positive resistances. Those of zero are a share beside it."""

    size: DataArray
    zeros: DataArray
    log_mean: DataArray
    log_variance: DataArray
    deviation: DataArray
    """Each sample's logarithm, less their mean."""

    @property
    def mean(self) -> DataArray:
        return exp(self.log_mean + self.log_variance / 2)

    @property
    def cov(self) -> DataArray:
        return (exp(self.log_variance) - 1) ** 0.5

    @property
    def influence_on_log_mean(self) -> DataArray:
        """Each sample's first-order share in the error of ln(mean)."""
        return (self.deviation + (self.deviation**2 - self.log_variance) / 2) / self.size

    @property
    def influence_on_cov_squared(self) -> DataArray:
        return exp(self.log_variance) * (self.deviation**2 - self.log_variance) / self.size

    @property
    def influence_on_cov(self) -> DataArray:
        return self.influence_on_cov_squared / (2 * self.cov)


def fit(resistance: DataArray) -> Fit:
    """NaN stands for a sample with no result. Fewer than two results give a fit of NaN."""
    logs = log(resistance)
    size = logs.count("sample")
    enough = size.where(size >= 2)
    log_mean = logs.sum("sample") / enough
    deviation = logs - log_mean
    variance = (deviation**2).sum("sample") / enough
    return Fit(size, (resistance == 0).sum("sample"), log_mean, variance, deviation)


def margin(size: DataArray, *influences: DataArray) -> DataArray:
    """Half the confidence interval of a statistic, from independent designs' influences on it.

    This is the delta method on the samples' own moments, so it does not assume the lognormal. It
    takes the samples as independent, which errs on the wide side for a Latin hypercube.
    """
    freedom = size.where(size >= 2) - 1
    variance = sum((influence**2).sum("sample") for influence in influences) * size / freedom
    quantile = freedom.copy(data=stdtrit(freedom.to_numpy(), (1 + CONFIDENCE) / 2))
    return quantile * variance**0.5


def anderson_darling(fitted: Fit) -> DataArray:
    """The p-value of the lognormal hypothesis, with both of its parameters estimated."""
    p_value: DataArray = xr.apply_ufunc(
        _p_value, fitted.deviation, input_core_dims=[["sample"]], vectorize=True
    )
    return p_value


def _p_value(deviation: Floats) -> float:
    """D'Agostino and Stephens's formulas for the normal distribution."""
    ordered = np.sort(deviation[~np.isnan(deviation)])
    n = ordered.size
    if n < FEWEST_FOR_A_TEST or ordered[-1] - ordered[0] < 1e-12:
        return np.nan
    z = ordered / ordered.std(ddof=1)
    statistic = -n - np.mean((2 * np.arange(1, n + 1) - 1) * (log_ndtr(z) + log_ndtr(-z[::-1])))
    a = statistic * (1 + 0.75 / n + 2.25 / n**2)
    if a < 0.2:
        return float(1 - np.exp(-13.436 + 101.14 * a - 223.73 * a**2))
    if a < 0.34:
        return float(1 - np.exp(-8.318 + 42.796 * a - 59.938 * a**2))
    if a < 0.6:
        return float(np.exp(0.9177 - 4.279 * a - 1.38 * a**2))
    # Far out, this parabola would turn upwards again.
    return float(np.exp(1.2937 - 5.709 * a + 0.0186 * a**2)) if a < 13 else 0.0
