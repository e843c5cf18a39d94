"""The equations of Castaldo et al. 2022, one function to each."""

from scipy.special import ndtr, ndtri
from xarray import DataArray

from pilaster.analysis.lognormal import exp, log
from pilaster.study.target import Target


def geometric_cov(v_r: DataArray, v_rm: DataArray) -> DataArray:
    """Scatter from the geometry alone (Eq. 5), and zero where by chance V_R < V_Rm."""
    return (v_r**2 - v_rm**2).clip(min=0) ** 0.5


def global_resistance_factor(
    v_r: DataArray, delta_rg: DataArray, distance: DataArray | float
) -> DataArray:
    """Factor for material and geometric scatter (Eq. 9 and 12), with α_R β as the distance."""
    return exp(distance * v_r) / delta_rg


def design_resistance(r_nominal: DataArray, gamma_r: DataArray, gamma_rd: DataArray) -> DataArray:
    """Eq. 1 and 13."""
    return r_nominal / (gamma_r * gamma_rd)


def ecov(r_mean: DataArray, r_characteristic: DataArray) -> DataArray:
    """Scatter from the materials, estimated from two analyses (Eq. 10)."""
    return (log(r_mean) - log(r_characteristic)) / 1.65


def combined_cov(v_rm: DataArray, v_rg: DataArray) -> DataArray:
    """Eq. 3 and 11."""
    return (v_rm**2 + v_rg**2) ** 0.5


def distance_with_zeros(share_of_zeros: DataArray, target: Target) -> DataArray:
    """α_R β, raised for the probability that resistances of zero have already used up.

    It is infinite once they alone are as likely as the design value may be undercut.
    """
    distance = target.distance
    left: DataArray = ((ndtr(-distance) - share_of_zeros) / (1 - share_of_zeros)).clip(min=0)
    return left.copy(data=-ndtri(left.to_numpy())).where(share_of_zeros != 0, distance)
