"""Functions that return a mapping of numbers and arrays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pilaster
from pilaster import InputError
from pilaster.analysis.limit_states import probability
from pilaster.analysis.outputs import spread
from pilaster.tasks.functions.returned import as_result, held_to
from tests.aids.kills import disturbed_run
from tests.helpers import assert_same_arrays, cli_here, compute, function_study, stored

TABLE = "id,span\nA,1\nB,2\n"
VARIABLES = """
    [variables]
    x = { distribution = "normal", mean = 10, sd = 2 }
    record = { values = ["short", "=long", "none"] }
    storeys = { values = [2, 3] }
"""
FRAME = """
    import time
    import numpy as np

    def analyse(row, sample):
        time.sleep({seconds})
        count = {{"short": 5, "=long": 300 * row.span, "none": 0}}[sample.record]
        return {{
            "resistance_kn": np.array([100 + row.span * sample.x]),
            "drift": sample.x / 1000,
            "curve_kn": -sample.x * np.arange(count),
            "floors": [[sample.x, floor] for floor in range(sample.storeys)],
        }}
"""
STATES = """
    [limit_states]
    damage = { output = "drift", above = 0.013 }
    weak = { output = "resistance", below = 100 }
    pulled = { output = "curve_kn", below = -1000 }
"""


def frame_study(folder, samples=600, seconds=0):
    return function_study(folder, FRAME.format(seconds=seconds), samples, VARIABLES + STATES, TABLE)


def small_study(folder, returned, settings="", samples=30):
    source = (
        f"import numpy as np\ndef analyse(row, sample):\n    x = sample.x\n    return {returned}"
    )
    return function_study(folder, source, samples, f"{VARIABLES}\n{settings}", TABLE)


def assert_whole(found):
    """Every output of FRAME, from the stored inputs alone."""
    x, record, storeys = (
        found["inputs"].sel(variable=n).values for n in ("x", "record", "storeys")
    )
    span = np.array([[{"A": 1, "B": 2}[str(name)]] for name in found["column"].values])
    np.testing.assert_array_equal(found["resistance"], 100 + span * x)
    np.testing.assert_array_equal(found["drift"], x / 1000)
    count = np.choose(record.astype(int), [5, 300 * span, 0])
    np.testing.assert_array_equal(found["curve_kn_length"], count)
    points = np.arange(count.max())
    curves = np.where(points < count[..., None], -x[..., None] * points, np.nan)
    np.testing.assert_array_equal(found["curve_kn"], curves)
    np.testing.assert_array_equal(found["floors"][..., 1].max("floors_point"), storeys - 1)


@pytest.fixture(scope="module")
def frames(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("frames")
    return pilaster.run(frame_study(folder), folder / "out", client)


def test_plain_xarray_has_every_output_whole_however_long_it_grew(frames):
    assert frames.progress.succeeded
    found = stored(frames.path.parent, "mc")
    assert_whole(found)
    assert found["curve_kn"].attrs["units"] == "kN"
    assert pilaster.open_results(frames.path.parent)["mc"]["curve_kn"].shape == (2, 600, 600)


def test_each_output_has_statistics_sensitivities_and_a_figure(frames):
    found = stored(frames.path.parent, "mc").sel(column="B")
    rows = frames.tables["outputs"].query("column == 'B'").set_index("output")
    assert rows.loc["drift", "q95"] == pytest.approx(np.quantile(found["drift"], 0.95))
    peaks = abs(found["curve_kn"]).max("curve_kn_point")
    assert rows.loc["curve_kn", ["samples", "mean"]].tolist() == [
        peaks.count(),
        pytest.approx(float(peaks.mean())),
    ]
    points = frames.tables["output_points"].query("column == 'B' and output == 'curve_kn'")
    assert points["point"].iloc[-1] == 599
    assert points["mean"].iloc[-1] == pytest.approx(float(found["curve_kn"][:500, -1].mean()))
    shares = frames.tables["output_sensitivity"].query("column == 'B'")
    shares = shares.set_index(["output", "variable"])
    assert shares.loc[("drift", "x"), "tau"] == pytest.approx(1)
    assert shares.loc[("drift", "record"), "share"] < 0.02
    assert shares.loc[("curve_kn", "record"), "share"] == pytest.approx(0.75, abs=0.02)
    assert np.isnan(shares.loc[("curve_kn", "record"), "tau"])
    assert frames.tables["sensitivity"]["record"].isna().all()
    page = frames.path.read_text()
    assert all(
        f"The output “{name}” is shown for design mc" in page
        for name in ("drift", "curve", "floors")
    )


def test_a_limit_state_gets_its_probability_and_says_what_is_unknown(frames):
    rows = frames.tables["limit_states"].query("column == 'B'").set_index("limit_state")
    found = stored(frames.path.parent, "mc").sel(column="B")
    count = int((found["drift"] > 0.013).sum())
    exact = stats.binomtest(count, 600).proportion_ci()
    assert rows.loc["damage", ["pf", "pf_low", "pf_high"]].tolist() == pytest.approx(
        [count / 600, *exact]
    )
    assert exact.low < stats.norm.sf(1.5) < exact.high
    assert rows.loc["weak", "pf_high"] == pytest.approx(1 - 0.025 ** (1 / 600))
    records = np.bincount(found["inputs"].sel(variable="record").astype(int))
    assert rows.loc["pulled", ["reached", "unknown"]].tolist() == records[1:].tolist()
    assert any("weak is reached by no sample" in each for each in frames.cautions)
    assert any("pulled is unknown for some" in each for each in frames.cautions)


@pytest.mark.slow
def test_a_store_with_arrays_grows_and_updates_as_any_other(tmp_path, client):
    study, out = frame_study(tmp_path, 40), tmp_path / "out"
    compute(study, out, client)
    study = frame_study(tmp_path, 70)
    pilaster.run(study, out, client)
    assert_whole(stored(out, "mc"))
    (tmp_path / "columns.csv").write_text(TABLE.replace("B,2", "B,0"))
    pilaster.run(study, out, client, update=True)
    assert_whole(stored(out / "set-aside" / "1", "mc"))
    found = stored(out, "mc")
    assert_whole(found.sel(column=["A"]))
    assert int(found["curve_kn"].sel(column="B").count("curve_kn_point").max()) == 5


@pytest.mark.slow
def test_a_killed_run_resumes_identically(tmp_path, client):
    study = frame_study(tmp_path, 3000, 0.004)
    assert disturbed_run(study, tmp_path / "killed", kills=6, seed=2)["driver"]
    compute(study, tmp_path / "calm", client)
    assert_same_arrays(tmp_path / "killed", tmp_path / "calm")
    assert_whole(stored(tmp_path / "killed", "mc"))


def test_a_model_with_no_resistance_gives_responses_only_whatever_their_names(tmp_path, client):
    returned = (
        '{"moment_knm": x, "failure_mode": x > 12, "pf_direct": 0.5, "curve_load_kn": [x, 1]}'
    )
    study = small_study(tmp_path, returned, '[limit_states.a]\noutput = "failure_mode"\nabove = 0')
    for _ in range(2):
        report = pilaster.run(study, tmp_path / "out", client)
        assert (report.progress.total, report.progress.done) == (60, 60)
    found = stored(tmp_path / "out", "mc")
    assert "resistance" not in found
    assert "summary" not in report.tables
    share = (found["moment_knm"] > 12).mean("sample").values
    assert report.tables["limit_states"]["pf"].tolist() == pytest.approx(share)


def test_a_built_in_name_beside_a_resistance_is_only_the_users_own(tmp_path, client):
    source = """
        def analyse(column, sample):
            curves = {"curve_load_kn": [1, 2, 3], "curve_deflection_mm": [1, 2]}
            numbers = {"resistance_kn": 50 * sample.fc_mpa, "moment_knm": -7, "Failure_Mode": 9}
            return numbers | curves
    """
    report = pilaster.run(function_study(tmp_path, source), tmp_path / "out", client)
    assert report.tables["peaks"].empty
    assert (stored(tmp_path / "out", "mc")["moment_knm"] == -7).all()
    assert set(report.tables["sensitivity"]["response"]) == {"resistance"}


@pytest.mark.parametrize(
    ("returned", "settings", "words"),
    [
        ('{"resistance_kN": x}', "", "Name the resistance resistance_kn"),
        ('{"status": x}', "", "the store uses itself"),
        ('{"../up": x}', "", "Start a name with a letter"),
        ('{"a": x, "A": x}', "", "only in letter case"),
        ('{"a": [x, x], "a_length": 2}', "", "the array a needs"),
        ('{"a": x, "b": np.random.rand(3)}', "", "gave b = .* at the same point"),
        ('{"a": x}', '[limit_states]\ns = {output = "b", above = 1}', "but the model gives a"),
        ('{"a": x}', '[limit_states]\ns = {output = "a"}', "has no threshold"),
        ('{"a": x}', '[designs.t]\nmethod = "importance"\nsamples = 200', "needs a resistance"),
    ],
)
def test_what_cannot_be_right_is_refused_before_the_run(
    tmp_path, client, returned, settings, words
):
    with pytest.raises(InputError, match=words):
        pilaster.run(small_study(tmp_path, returned, settings), tmp_path / "out", client)
    assert not (tmp_path / "out" / "results.zarr").exists()


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ({"resistance_kn": 1, "drift": "large"}, "returned 'large' as drift"),
        ({"resistance_kn": [1, 2]}, "as resistance_kn"),
        ({"resistance_kn": np.array([True])}, "as resistance_kn"),
        ({"resistance_kn": 1, "curve": [[1, 2], [3]]}, "as curve"),
        ({"resistance_kn": 1, "curve": [[1, 2], [3, 4]]}, "has the shape (2, 2)"),
        ({"resistance_kn": 1, "drift": [1, 2]}, "was a number in the trial"),
        ({"resistance_kn": 1, "new": 2}, "new, which it did not in its trial"),
        ({"drift": 1}, "no resistance_kn"),
        ({}, "returned {}"),
    ],
)
def test_a_result_that_the_store_cannot_hold_has_failed(value, words):
    result = held_to({"resistance_kn": (), "drift": (), "curve": (4,)}, as_result(value))
    assert result.status == pilaster.Status.INVALID_RESULT
    assert words in result.message


@pytest.mark.parametrize("value", [np.array([5.0]), [5], np.array([[5]]), np.float32(5), (5.0,)])
def test_an_array_of_one_element_is_a_number(value):
    assert as_result(value).outputs == {"resistance_kn": 5.0}


@given(st.integers(0, 50), st.integers(0, 50), st.integers(0, 50))
def test_the_interval_holds_whatever_the_unknown_samples_did(safe, reached, unknown):
    samples = safe + reached + unknown + 1
    pf, low, high = probability(samples, reached, unknown)
    assert low <= pf <= high
    for count in (reached, reached + unknown):
        exact = stats.binomtest(count, samples).proportion_ci()
        assert low - 1e-9 <= exact.low < exact.high <= high + 1e-9


def test_a_few_infinite_values_leave_the_quantiles_alone():
    values = np.array([*range(97), np.inf, np.inf, np.inf, np.nan])[:, None]
    count, mean, _, *quantiles = (each[0] for each in spread(values))
    assert (count, mean) == (100, np.inf)
    assert quantiles == pytest.approx(np.quantile(range(100), [0.05, 0.5, 0.95]))


@pytest.mark.parametrize("function", ["script.py", "script.py:analyse"])
def test_a_plain_script_is_not_run(tmp_path, function):
    mark = tmp_path / "ran"
    script = f"from openseespy.opensees import *\nopen({str(mark)!r}, 'w')\nanalyze(1)\n"
    (tmp_path / "script.py").write_text(script)
    study = function_study(tmp_path, "")
    study.write_text(study.read_text().replace("model.py:analyse", function))
    with pytest.raises(InputError, match=r'(?s)not run.*def analyse.*"script.py:analyse"'):
        pilaster.run(study, tmp_path / "out")
    with pytest.raises(InputError, match=r"(?s)not run.*def analyse"):
        pilaster.run(tmp_path / "script.py", tmp_path / "out")
    assert not mark.exists()


@pytest.mark.slow
@pytest.mark.figures
def test_the_model_of_init_runs_as_it_is_written(tmp_path):
    assert cli_here("init", "my frame", "--model", cwd=tmp_path).returncode == 0
    ran = cli_here("run", "my frame", cwd=tmp_path)
    assert ran.returncode == 0, ran.stderr
    assert "drift > 0.01" in ran.stdout
    assert "Warning" not in ran.stderr
    low = stored(tmp_path / "results" / "my frame", "_mean").sel(column="low").isel(sample=0)
    # Four plastic hinges, less what the roof's weight takes at that sway.
    plastic_knm = 400 * (200 * 15 * 185 + 9 * 170**2 / 4) / 1e6
    sway = 0.002 * int(np.argmax(low["curve_kn"].values))
    assert float(low["resistance"]) == pytest.approx(4 * plastic_knm / 3.5 - 600 * sway, rel=0.07)
