"""The manual's links, commands and examples."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

import pilaster
from pilaster.cli.app import app
from pilaster.files.header import headings
from pilaster.study.reading import DATA, read_study
from tests.aids.cases import reference
from tests.helpers import cli_here, code_blocks

pytestmark = pytest.mark.figures

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("[de]*/*.md"), ROOT / "tests/aids/reference/README.md"]
PATHS = TUTORIAL, PAPER, OWN_MODEL = [
    ROOT / f"docs/{name}.md" for name in ("tutorial", "reproduce-a-paper", "own-model-on-a-cluster")
]


def anchors(page):
    titles = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere():
    links = [(p, link) for p in PAGES for link in re.findall(r"\]\(([^)]+)\)", p.read_text())]
    assert len(links) > 50
    for page, link in links:
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), (page.name, link)
        assert not anchor or anchor in anchors(target), (page.name, link)


def test_the_reference_names_all_that_users_are_offered():
    commands = [each for each in get_command(app).commands.values() if not each.hidden]
    flags = [o for each in commands for p in each.params for o in p.opts if o.startswith("--")]
    names = [f"pilaster {each.name}" for each in commands]
    bundled = [path.stem for path in DATA.glob("*.toml")]
    for page, words in (
        ("commands", [*names, *flags, *bundled, *pilaster.__all__]),
        ("tables", [f"`{name}`" for name in headings(pilaster.Column)]),
    ):
        text = (ROOT / f"docs/{page}.md").read_text()
        assert [word for word in words if word not in text] == []


def test_every_command_that_a_page_names_has_the_flags_that_it_is_given():
    commands = get_command(app).commands
    typed = [
        (page.name, name, re.findall(r" (--[\w-]+)", rest))
        for page in PAGES
        for name, rest in re.findall(r"(?:^|`)pilaster (\w+)([^`\n]*)", page.read_text(), re.M)
    ]
    assert len(typed) > 50
    for page, name, flags in typed:
        known = {flag for each in commands[name].params for flag in each.opts}
        assert known.issuperset(flags), (page, name, flags)


def follow(blocks, folder):
    """Does what a page's blocks say, and yields after each command.

    `file=NAME` writes a file, and `file=+NAME` adds to it. A block marked `sh cluster` is not among
    the blocks, as it needs SLURM, and one marked `text` is output.
    """
    for language, file, text in blocks:
        if file:
            with (folder / file.removeprefix("+")).open("a" if file[0] == "+" else "w") as out:
                out.write(text)
        elif language == "python":
            subprocess.run([sys.executable, "-c", text], cwd=folder, check=True)
        elif language != "text":
            assert language == "sh"
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                done = cli_here(*arguments, cwd=folder)
                assert (program, done.returncode) == ("pilaster", 0), done.stderr
                yield done


def assert_prints_what_it_quotes(blocks, commands):
    """Each line of a `text` block has been printed, whatever its spacing."""
    printed = " ".join(" ".join(done.stdout + done.stderr for done in commands).split())
    quoted = [text for language, _, text in blocks if language == "text"]
    lines = [" ".join(line.split()) for text in quoted for line in text.splitlines()]
    assert lines
    assert [line for line in lines if line not in printed] == []


@pytest.fixture
def started(starter, tmp_path):
    """A folder after the tutorial's first step, in which the starter has run."""
    _, _, first = code_blocks(TUTORIAL)[0]
    typed = [shlex.split(line, comments=True) for line in first.splitlines()]
    assert typed == [["pilaster", name] for name in starter[1]]
    return shutil.copytree(starter[0], tmp_path / "work")


@pytest.mark.slow
def test_the_tutorial_goes_as_it_says(started):
    blocks, results = code_blocks(TUTORIAL)[1:], started / "results/schedule"
    commands, summaries = [], []
    for done in follow(blocks, started):
        commands.append(done)
        if results.exists():
            summaries.append(pd.read_csv(results / "tables/summary.csv", index_col="column"))
    before, after = summaries
    assert list(before.verdict) == ["meets", "fails", "undecided"]
    assert list(after.verdict) == ["meets"] * 3
    assert after.r_d_kn["A1"] == before.r_d_kn["A1"]
    assert any((results / "set-aside").iterdir())
    assert_prints_what_it_quotes(blocks, commands)


@pytest.mark.slow
def test_a_paper_is_reproduced_as_its_page_says(tmp_path):
    rows = re.findall(r"^\| (\S+) \| \d+ \| (.+\)) \|$", PAPER.read_text(), re.M)
    assert len(rows) == 3
    # The bundled study is cut down to the page's columns, whose samples stay the same.
    bundled = (DATA / "castaldo-2022.toml").read_text().replace("samples = 1000", "samples = 20")
    (tmp_path / "castaldo-2022.toml").write_text(f"select = {[*dict(rows)]}\n{bundled}")
    blocks = [
        (language, file, text.replace("run castaldo-2022", "run castaldo-2022.toml"))
        for language, file, text in code_blocks(PAPER)
    ]
    assert all(done.stdout for done in follow(blocks, tmp_path))

    ours, changed = (
        pd.read_csv(tmp_path / "results" / name / "tables/factors.csv", index_col="column").query(
            "design == 'group2'"
        )
        for name in ("castaldo-2022", "better-concrete")
    )
    paper = reference("castaldo-2022")
    digits = {"r_nominal_kn": 1, "v_r": 3, "gamma_r": 2, "r_d_kn": 1}
    for name, cells in rows:
        assert cells.split(" | ") == [
            f"{ours[field][name]:.{n}f} ({paper[field][name]:.{n}f})" for field, n in digits.items()
        ]
    gains = (changed.r_d_kn / ours.r_d_kn).round(2)
    assert (gains["foster-2L20-60"], gains["pancholi-8"]) == (1.10, 1.03)
    figures = tmp_path / "results/castaldo-2022/figures"
    assert {"figure-1.svg", "figure-1.csv"} <= {path.name for path in figures.iterdir()}


@pytest.mark.slow
def test_an_own_model_gets_as_far_as_its_job_scripts(tmp_path):
    blocks = code_blocks(OWN_MODEL)
    commands = list(follow(blocks, tmp_path))
    (scripts,) = (done.stdout for done in commands if "--dry-run" in done.args)
    assert "#SBATCH" in scripts
    assert read_study(tmp_path / "study.toml").designs["many"].samples == 100_000
    promised = re.findall(r"^\| `(\S+)` \|", OWN_MODEL.read_text().split("## 7.")[1], re.M)
    assert len(promised) > 3
    assert [name for name in promised if not (tmp_path / "results/study" / name).exists()] == []
    assert_prints_what_it_quotes(blocks, commands)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [p for p in sorted(ROOT.glob("docs/*.md")) if code_blocks(p) and p not in PATHS],
    ids=lambda page: page.stem,
)
def test_a_pages_code_runs(page, started):
    # The study that a page makes by `pilaster init example` is the starter, which has been run.
    shutil.copytree(started / "results/study", started / "results/example")
    assert all(done.stdout for done in follow(code_blocks(page), started))
    for path in started.glob("*.toml"):
        assert path.stem == "profile" or read_study(path)


@pytest.mark.slow
@pytest.mark.parametrize("example", ["portal_frame", "deep_beam"])
def test_an_example_passes_the_check_of_its_mechanics(example, tmp_path):
    command = [sys.executable, ROOT / "examples" / example / "check.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("kN by hand") >= 2
    assert (pd.read_csv(tmp_path / "results" / example / "tables/summary.csv").r_d_kn > 0).all()


@pytest.mark.slow
def test_the_example_of_xarray_draws_its_picture(started):
    command = [sys.executable, ROOT / "examples/plot_store.py", "results/study", "group2", "a.png"]
    subprocess.run(command, cwd=started, check=True)
    assert (started / "a.png").read_bytes().startswith(b"\x89PNG")
