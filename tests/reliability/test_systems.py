"""Series and parallel systems, whose regions of failure a method can miss."""

import numpy as np
import pytest
from scipy.stats import norm

from pilaster import failure_probability


def normals(count):
    return dict.fromkeys((f"x{i}" for i in range(count)), norm())


def rows(x):
    return np.array(list(x.values()))


SYSTEMS = {
    "series of 30": (lambda x: 4 - rows(x).max(0), normals(30), 1 - norm.cdf(4) ** 30),
    "parallel of 5": (lambda x: 1.6 - rows(x)[:5].min(0), normals(20), norm.sf(1.6) ** 5),
}


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        ("series of 30", 1000),
        pytest.param("series of 30", 1003, marks=pytest.mark.slow),
        ("parallel of 5", 0),
        ("parallel of 5", 1),
    ],
)
def test_the_default_is_right_or_asks_for_more_with_the_truth_in_its_interval(name, seed):
    g, variables, exact = SYSTEMS[name]
    found = failure_probability(g, variables, seed=seed)
    if found.converged:
        assert found.pf == pytest.approx(exact, rel=0.2)
    else:
        assert "Allow more evaluations" in found.message
        assert exact / 2 < found.interval[0] < exact < found.interval[1] < 2 * exact


@pytest.mark.parametrize(
    ("name", "seed"),
    [pytest.param("series of 30", 1003, marks=pytest.mark.slow), ("parallel of 5", 1)],
)
def test_with_three_times_the_evaluations_it_converges_to_within_a_tenth(name, seed):
    g, variables, exact = SYSTEMS[name]
    found = failure_probability(g, variables, seed=seed, max_evaluations=60_000)
    assert found.converged
    assert found.pf == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("beta", [0.5, 2.5, 5.0])
def test_subset_spends_its_budget_however_many_levels_it_needs(beta):
    found = failure_probability(
        lambda x: beta - rows(x).sum(0) / 2, normals(4), method="subset", max_evaluations=20_000
    )
    assert 19_800 < found.evaluations <= 20_000
    assert found.beta == pytest.approx(beta, abs=0.08)


def test_subset_says_when_its_levels_lead_past_a_region():
    def g(x):
        return np.where(x["x0"] > 4.3, -1.0, 5.3 - x["x1"])

    found = failure_probability(g, normals(2), method="subset", max_evaluations=15_000, seed=3)
    assert found.pf < norm.sf(4.3) / 2
    assert not found.converged
    assert "miss a region" in found.message
