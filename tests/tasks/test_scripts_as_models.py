"""Functions that come from scripts which ran once, alone, in their own folder."""

import os
import signal
import textwrap
import uuid

import psutil
import pytest

import pilaster
from pilaster import InputError, RunError
from pilaster.study.reading import read_study
from tests.helpers import (
    PLAIN,
    background,
    cli_here,
    compute,
    is_alive,
    stored,
    wait_until,
    write_study,
)

TIES = "id,area_mm2,r_exp_kn,source\nT1,300,150,a\nT2,900,,b\n"
PULL = """
import openseespy.opensees as ops

def pull(tie, sample, recorder=None):
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 1000.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial("Steel01", 1, sample.fy_mpa, 200e3, 1e-8)
    ops.element("Truss", 1, 1, 2, tie.area_mm2, 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(2, 1.0)
    if recorder:
        ops.recorder("Node", "-file", recorder, "-precision", 12, "-node", 1, "-dof", 1, "reaction")
    ops.integrator("DisplacementControl", 2, 1, 0.8)
    ops.analysis("Static")
    ops.analyze(7)
    if not recorder:
        return ops.basicForce(1)[0] / 1000
    ops.wipe()
    return max(abs(float(line)) for line in open(recorder)) / 1000
"""
PRODUCT = "tie.area_mm2 * sample.fy_mpa / 1000"


@pytest.fixture(autouse=True)
def _in_the_models_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(folder, source, samples=60, keys="", table=TIES):
    (folder / "model.py").write_text(textwrap.dedent(source))
    text = f"""
        columns = "columns.csv"
        model.function = "model.py:analyse"
        variables.fy_mpa = {{ mean = 550, cov = 0.05 }}
        designs.mc = {{ method = "mc", samples = {samples} }}
        {keys}
    """
    return write_study(folder, text, table)


def assert_area_times_fy(out, share=1.0):
    found = stored(out, "mc")
    expected = share * found["inputs"].sel(variable="fy_mpa").values * [[0.3], [0.9]]
    assert found["resistance"].values == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        "pull(tie, sample)",
        "pull(tie, sample, 'reaction.out')",
        "pull(tie, sample, 'output/reaction.out')",
        "pull(tie, sample, 'output/large.out')",
        "pull(tie, sample, __file__.replace('model.py', 'reaction.out'))",
        "os.chdir(os.path.dirname(__file__)) or pull(tie, sample, 'new.out')",
        "os.mkdir('fresh') or os.chdir('fresh') or pull(tie, sample, 'new.out')",
        "pull(tie, sample, f'{os.path.dirname(__file__)}/{os.getpid()}.out')",
    ],
)
def test_each_analysis_has_an_empty_opensees_and_files_of_its_own(tmp_path, client, call):
    (tmp_path / "output").mkdir()
    for name in ("reaction.out", "output/reaction.out"):
        (tmp_path / name).write_text("1e9\n")
    (tmp_path / "output/large.out").write_text("1e9\n" * 3_000_000)
    source = f"import os\n{PULL}\ndef analyse(tie, sample):\n    return {call}"
    compute(study(tmp_path, source, 300), "out", client)
    assert_area_times_fy(tmp_path / "out")
    assert (tmp_path / "output/reaction.out").read_text() == "1e9\n"


@pytest.mark.slow
def test_inputs_are_found_a_deck_is_fresh_and_an_old_result_is_never_read(tmp_path, client):
    (tmp_path / "project/code").mkdir(parents=True)
    (tmp_path / "project/code/beside.txt").write_text("2")
    (tmp_path / "above.txt").write_text("0.5")
    os.chdir(tmp_path / "project")
    for name, text in {"deck.txt": "FY", "result.txt": "1e9", "peaks.txt": "1e9\n"}.items():
        (tmp_path / "project" / name).write_text(text)
    source = """
        import os
        from pathlib import Path

        def analyse(tie, sample):
            deck = Path("deck.txt")
            deck.write_text(deck.read_text().replace("FY", str(sample.fy_mpa)))
            if sample.fy_mpa < 590:
                os.system("cat deck.txt > result.txt")
            with open("peaks.txt", "a") as peaks:
                print(Path("result.txt").read_text(), file=peaks)
            one = float(open("beside.txt").read()) * float(open("../above.txt").read())
            return one * tie.area_mm2 * max(map(float, open("peaks.txt"))) / 1000
    """
    compute(study(tmp_path / "project/code", source), tmp_path / "out", client)
    found = stored(tmp_path / "out", "mc")
    fy = found["inputs"].sel(variable="fy_mpa")
    assert (fy >= 590).any()
    expected = fy.where(fy < 590).values * [[0.3], [0.9]]
    assert found["resistance"].values == pytest.approx(expected, nan_ok=True)
    assert (tmp_path / "project/deck.txt").read_text() == "FY"


def test_a_file_that_every_solver_would_share_is_refused(tmp_path, client):
    source = f"{PULL}\ndef analyse(tie, sample):\n    return pull(tie, sample, '{tmp_path}/r.out')"
    with pytest.raises(InputError, match=r"writes .*r\.out and then uses it"):
        pilaster.run(study(tmp_path, source), "out", client)


def test_a_file_that_builds_as_it_loads_is_run_anew_each_time(tmp_path, client):
    source = PULL.replace('    ops.model("basic", "-ndm", 1, "-ndf", 1)\n', "")
    source += "ops.model('basic', '-ndm', 1, '-ndf', 1)\nanalyse = pull"
    compute(study(tmp_path, source), "out", client)
    assert_area_times_fy(tmp_path / "out")


@pytest.mark.parametrize(
    ("loading", "value"),
    [
        ("import joints", "joints.SHARE"),
        ("import sys; sys.path.append('lib'); from parts import bolts", "bolts.SHARE"),
        ("exec(open('joints.py').read())", "SHARE"),
        ("import importlib", "importlib.import_module('join' + 'ts').SHARE if rare else 1.0"),
        ("def late():\n    import joints\n    return joints.SHARE", "late() if rare else 1.0"),
    ],
)
def test_a_change_in_local_code_is_refused_however_it_is_loaded(tmp_path, client, loading, value):
    (tmp_path / "lib/parts").mkdir(parents=True)
    module = tmp_path / ("lib/parts/bolts.py" if "bolts" in value else "joints.py")
    module.write_text("SHARE = 1.0")
    source = f"{loading}\ndef analyse(tie, sample):\n    rare = tie.id == 'T2'\n"
    path = study(tmp_path, source + f"    return ({value}) * {PRODUCT}", 10)
    compute(path, "out", client)
    module.write_text("SHARE = 0.6")
    with pytest.raises(InputError, match=rf"the SHA-256 of \S*{module.name} was"):
        pilaster.run(path, "out", client)


@pytest.mark.slow
def test_workers_that_are_used_again_run_the_new_code_whatever_its_bytecode(tmp_path, client):
    module = tmp_path / "joints.py"
    source = f"import joints\ndef analyse(tie, sample):\n    return joints.SHARE * {PRODUCT}"
    path = study(tmp_path, source)
    for share in (1.0, 0.6):
        module.write_text(f"SHARE = {share}")
        os.utime(module, (1e9, 1e9))
        if share == 1:
            __import__("py_compile").compile(module)
        compute(path, f"out{share}", client)
        assert_area_times_fy(tmp_path / f"out{share}", share)


def test_simulate_runs_the_code_as_it_is_now(tmp_path):
    (tmp_path / "model.py").write_text(
        "from joints import R\ndef analyse(column, sample): return R"
    )
    for value in (1, 2):
        (tmp_path / "joints.py").write_text(f"R = {value}")
        assert pilaster.simulate(PLAIN, {"function": "model.py:analyse"}).resistance_kn == value


@pytest.mark.slow
def test_like_files_in_two_folders_are_two_models(tmp_path, client):
    source = f"import joints\ndef analyse(tie, sample):\n    return joints.SHARE * {PRODUCT}"
    keys = "designs.b = { method = 'mc', samples = 5, model.function = 'b/model.py:analyse' }"
    (tmp_path / "b").mkdir()
    (tmp_path / "b/model.py").write_text(source)
    for folder, share in ((tmp_path, 1), (tmp_path / "b", 0.5)):
        (folder / "joints.py").write_text(f"SHARE = {share}")
    fits = pilaster.run(study(tmp_path, source, 5, keys), "out", client).tables["fits"]
    assert list(fits.r_nominal_kn) == pytest.approx([165, 495, 82.5, 247.5])


@pytest.mark.slow
def test_a_watched_file_may_not_change_and_another_is_found_out(tmp_path, client):
    (tmp_path / "data").mkdir()
    for name in ("data/mesh.txt", "other.txt"):
        (tmp_path / name).write_text("1")
    source = f"""
        def analyse(tie, sample):
            return float(open("data/mesh.txt").read()) * float(open("other.txt").read()) * {PRODUCT}
    """
    with pytest.raises(InputError, match=r"watch names .*mash.txt, but there is no such file"):
        read_study(study(tmp_path, source, 5, "model.watch = ['mash.txt']"))
    compute(path := study(tmp_path, source, 5, "model.watch = ['data']"), "out", client)
    (tmp_path / "data/mesh.txt").write_text("2")
    with pytest.raises(InputError, match=r"model\.watch: the SHA-256 of data/mesh\.txt was"):
        pilaster.run(path, "out", client)
    (tmp_path / "data/mesh.txt").write_text("1")
    (tmp_path / "other.txt").write_text("2")
    pilaster.run(study(tmp_path, source, 9, "model.watch = ['data/*.txt']"), "out", client)
    assert any("may mix two models" in each for each in pilaster.write_report("out").cautions)


@pytest.mark.parametrize(
    ("factor", "is_refused"),
    [
        ("min(1, (tie.r_exp_kn or 1e9) / 10)", True),
        ("len(str(list(tie.values())))", True),
        ("1", False),
    ],
)
def test_a_label_may_change_unless_the_function_reads_it(tmp_path, client, factor, is_refused):
    source = f"def analyse(tie, sample):\n    return {factor} * {PRODUCT}"
    compute(study(tmp_path, source, 5), "out", client)
    changed = study(tmp_path, source, 5, table=TIES.replace("150", "1500"))
    if is_refused:
        with pytest.raises(InputError, match="r_exp_kn"):
            pilaster.run(changed, "out", client)
    else:
        assert pilaster.run(changed, "out", client).progress.succeeded


@pytest.mark.parametrize("key", ["tension = 'none'", "formulation = 'displacement'"])
def test_a_key_of_the_built_in_models_replaces_the_function(tmp_path, key):
    (tmp_path / "model.py").write_text("def analyse(column, sample): ...")
    text = f"""columns = "columns.csv"
        model.function = "model.py:analyse"
        designs.a = {{ method = "mc", samples = 5, model.{key} }}
        designs.b = {{ method = "mc", samples = 5, model.timeout = 5 }}
    """
    found = read_study(write_study(tmp_path, text))
    assert [bool(found.model_of(name).function) for name in "ab"] == [False, True]


@pytest.mark.slow
def test_failures_carry_the_words_of_opensees(tmp_path, client, caplog):
    source = """
        import openseespy.opensees as ops

        def analyse(row, sample):
            ops.logFile("mine.log", "-noEcho")
            ops.model("basic", "-ndm", 2, "-ndf", 3)
            ops.uniaxialMaterial("Steel1" if row.id == "T1" else "Steel01", 1, 5.0, 2e5, 0.01)
            ops.node(1, 0.0, 0.0)
            ops.node(2, 0.0, 0.0)
            ops.geomTransf("Linear", 1)
            ops.element("elasticBeamColumn", 1, 1, 2, 1e4, 2e5, 1e8, 1)
    """
    table = "id\nT1\nT2"
    failures = pilaster.run(study(tmp_path, source, 1, table=table), "out", client).tables[
        "failures"
    ]
    for row, words, others in (("T1", "Steel1 is unknown", "length"), ("T2", "0 length", "Steel1")):
        messages = failures.message[failures.column == row]
        assert len(messages) == 7
        assert all(words in each and others not in each and "See " not in each for each in messages)
        assert words in caplog.text


def test_a_model_that_always_fails_is_refused_at_once_with_its_traceback(tmp_path):
    source = "def inner():\n    return 1 / 0\ndef analyse(tie, sample):\n    return inner()"
    with pytest.raises(InputError, match=r"(?s)T1 at its mean.*line 4, in analyse.*1 / 0") as error:
        pilaster.run(study(tmp_path, source, 1_000_000), "out")
    assert isinstance(error.value, RunError)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "source",
    [
        "r = []\ndef analyse(tie, sample):\n    r.append(sample.fy_mpa)\n    return sum(r)",
        "import random\ndef analyse(tie, sample):\n    return random.random()",
    ],
)
def test_a_model_that_remembers_or_draws_is_refused(tmp_path, client, source):
    with pytest.raises(InputError, match="at the same point after another sample"):
        pilaster.run(study(tmp_path, source), "out", client)


@pytest.fixture
def programs():
    """A model's source whose strong samples hang in programs, and a way to list those."""
    seconds = f"50.{uuid.uuid4().int % 10**9}"
    source = f"""
        import subprocess

        def analyse(tie, sample):
            if tie.id == "T2" and sample.fy_mpa > 560:
                subprocess.run("setsid sleep {seconds} & sleep {seconds}", shell=True)
            return 1.0
    """

    def running():
        every = psutil.process_iter(["cmdline"])
        return [p for p in every if p.info["cmdline"] == ["sleep", seconds] and is_alive(p)]

    return source, running


@pytest.mark.slow
def test_a_timeout_ends_the_programs_that_a_model_started(tmp_path, client, programs):
    source, running = programs
    report = pilaster.run(study(tmp_path, source, 3, "model.timeout = 0.3"), "out", client)
    assert report.progress.causes["timed_out"]
    assert not running()


@pytest.mark.slow
@pytest.mark.parametrize("way", ["cancel", "kill", "kill the group", "cancel on a borrowed pool"])
def test_a_stop_ends_the_programs_that_a_model_started(tmp_path, client, programs, way):
    source, running = programs
    pool = ["--scheduler", client.scheduler.address] if "borrowed" in way else ["--workers", 1]
    with background("run", study(tmp_path, source), "--out", "out", *pool) as run:
        wait_until(lambda: len(running()) >= 2)
        if way.startswith("cancel"):
            assert cli_here("cancel", "out").returncode == 0
        else:
            (os.killpg if "group" in way else os.kill)(run.pid, signal.SIGKILL)
        wait_until(lambda: not running(), 10)
