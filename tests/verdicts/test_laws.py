"""A few seeds of each law. `benchmarks/verdict_laws.py` searches hundreds."""

import pytest

from tests.aids import buildings, edits, laws

SEEDS = (3, 9, 17, 18)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_first_four_laws(seed):
    found = [breach for law in laws.LAWS.values() for breach in law(seed)]
    assert {each.law for each in found} == set(laws.LAWS)
    assert [each for each in found if not each.size <= 0.02] == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_edits_and_updates_give_the_tables_of_a_fresh_folder(seed, tmp_path, client):
    assert edits.differences(seed, 3, 3, tmp_path, client) == []


def test_the_seeds_have_every_feature():
    typed = [buildings.column(seed) for seed in SEEDS]
    rows = [each.rows[0] for each in typed]
    assert any(each.variables for each in typed)
    assert {row["sway"] for row in rows} == {"yes", "no"}
    assert any(row.get("n_ed_kn", 0) < 0 for row in rows)
    for name in ("phi_ef", "m_b_top_knm", "gk_kn", "bars"):
        assert any(row.get(name) for row in rows), name
