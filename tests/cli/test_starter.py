"""The first minutes of a new user."""

import contextlib
import os
import pty
import re
import shutil
import subprocess
import sys

import openpyxl
import pytest
from rich.text import Text

from pilaster import InputError
from pilaster.study.reading import read_study
from pilaster.study.starter import write_starter
from tests.helpers import cli, command, write_study


@pytest.mark.parametrize("name", [None, "level 2", 'a"b\\$c', "Stütze.toml", "new/folder/x"])
def test_what_init_writes_is_a_study_and_is_never_overwritten(tmp_path, monkeypatch, name, caplog):
    monkeypatch.chdir(tmp_path)
    study, table = write_starter(name)
    assert [column.id for column in read_study(study).columns] == ["C1", "C2", "C3"]
    assert read_study(name or "study") == read_study(study)
    assert caplog.text == ""
    study.unlink()
    table.write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        write_starter(name)
    assert (table.read_text(), study.exists()) == ("mine", False)


@pytest.mark.parametrize("name", ["", "..", "a/", "a\nb", "x" * 300])
def test_a_name_that_no_file_can_have(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"Give (a|another) name"):
        write_starter(name)
    assert list(tmp_path.iterdir()) == []


def test_the_keys_that_are_commented_out_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (path := write_starter(None)[0]).read_text()
    for key in ("select =", "gamma_rd =", "[variables", "cov =", "[project", "title =", "author ="):
        text = text.replace(f"# {key}", key)
    path.write_text(text)
    study = read_study(path)
    assert (study.project.title, study.project.author) == ("North ramp, level 2", "Your name")
    assert (len(study.columns), study.target.gamma_rd, study.variables["fc_mpa"].cov) == (
        2,
        1.15,
        0.12,
    )


@pytest.mark.parametrize("with_model", [False, True])
def test_the_workbook_is_the_same_study_as_the_csv(tmp_path, monkeypatch, caplog, with_model):
    studies = []
    for as_workbook in (False, True):
        monkeypatch.chdir(tmp_path)
        path, table, *_ = write_starter(None, with_model=with_model, as_workbook=as_workbook)
        studies.append(read_study(path).model_copy(update={"inputs": []}))
        for each in (path, tmp_path / "model.py"):
            each.unlink(missing_ok=True)
    assert table.name == "columns.xlsx"
    assert studies[0] == studies[1]
    assert caplog.text == ""


def test_the_workbook_has_units_notes_and_lists_whose_every_choice_is_taken(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path, table = write_starter("level 2", as_workbook=True)
    book = openpyxl.load_workbook(table)
    sheet = book.active
    names = {cell.column_letter: cell.value for cell in sheet[4]}
    assert all(cell.comment.text for cell in sheet[4])
    assert {sheet[f"{x}3"].value for x, name in names.items() if name.endswith("_mm")} == {"mm"}
    lists = {}
    for rule in sheet.data_validations.dataValidation:
        # Excel refuses a workbook that has longer ones.
        assert max(len(rule.prompt), len(rule.formula1 or "")) <= 255
        assert len(rule.promptTitle) <= 32
        if rule.type == "list":
            lists[re.match("[A-Z]+", str(rule.sqref))[0]] = rule.formula1.strip('"').split(",")
    assert {"support", "concrete", "steel", "sway"} <= {names[letter] for letter in lists}
    first = dict(zip(names, (cell.value for cell in sheet[5]), strict=True))
    for letter, choices in lists.items():
        for choice in choices:
            row = first | {"A": f"{names[letter]} {choice}", letter: choice}
            sheet.append(list(row.values()))
    book.save(table)
    assert len(read_study(path).columns) == 3 + sum(map(len, lists.values()))


def on_a_terminal(*arguments, cwd):
    """The lines that are left on a screen of 80 columns."""
    ours, theirs = pty.openpty()
    environment, shown = os.environ | {"TERM": "xterm", "COLUMNS": "80"}, b""
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen(command(*arguments), cwd=cwd, env=environment, **streams):
        os.close(theirs)
        with contextlib.suppress(OSError):
            while data := os.read(ours, 4096):
                shown += data
    os.close(ours)
    # The bar goes up a line to wipe itself.
    text = re.sub(r"\r\n(\x1b\[\?25h)?\r\x1b\[1A", "", shown.decode())
    return [Text.from_ansi(line.rpartition("\x1b[2K")[2]).plain for line in text.split("\r\n")[:-1]]


@pytest.mark.slow
def test_the_starter_gives_its_answer_in_one_screen_with_no_warning(starter, tmp_path):
    folder, printed = shutil.copytree(starter[0], tmp_path / "work"), starter[1]
    (folder / "results/study/results.zarr/group2/status/c.0.0").unlink()
    for lines in (printed["run"].splitlines(), on_a_terminal("run", cwd=folder)):
        text = "\n".join(lines)
        assert len(printed["init"].splitlines()) + len(lines) <= 25
        assert "warning" not in text.lower()
        assert "Dashboard: http://127.0.0.1:" in text
        assert re.search(r"analyses to do: (under a|about \d+) minutes? on \d+ worker", text)
        rows = re.findall(r"^(C\d) .* (\w+)$", text, re.MULTILINE)
        assert rows == [("C2", "fails"), ("C3", "meets"), ("C1", "meets")]
        assert "What needs action\n- C2 fails." in text
        assert "- C3 does not pass Eurocode 2's" in text
        assert lines[-1] == "Report: results/study/report.html"
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_load_no_numerical_library(flag):
    command = [sys.executable, "-X", "importtime", "-m", "pilaster", flag]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "distributed"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "reason", "advice"),
    [
        ("run", "libgomp.so.1: cannot open shared object file", "Install the system's package"),
        ("simulate", "version GLIBC_2.29 not found", "This Linux is too old"),
    ],
)
def test_where_opensees_cannot_load_it_says_why_and_what_to_do(tmp_path, command, reason, advice):
    (tmp_path / "site/openseespylinux").mkdir(parents=True)
    (tmp_path / "site/openseespylinux/__init__.py").write_text(f"raise ImportError({reason!r})")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = cli(command, write_study(tmp_path), env=environment, cwd=tmp_path)
    assert done.returncode == 1
    assert f"OpenSeesPy does not start ({reason}). {advice}" in done.stderr
    assert "Traceback" not in done.stderr
