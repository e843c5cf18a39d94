"""All that the released versions offered is still offered. More may be."""

import json
from pathlib import Path

import pytest

from tests.helpers import cli_here, without_figures
from tests.released.usage import interface
from tests.released.usage_a86afd3 import additions

BY_POSITION = ("function", "class Response", "class Report", "values")


def command(folder, *arguments):
    with without_figures():
        done = cli_here(*arguments, cwd=folder)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def today(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("released")
    earlier = interface(folder, client, command)
    with without_figures():
        return earlier | additions(folder, client, command)


@pytest.mark.slow
@pytest.mark.parametrize("release", ["5ca359f", "a86afd3"])
def test_every_released_name_flag_key_field_and_table_works(today, release):
    released = json.loads(Path(__file__).with_name(f"{release}.json").read_text())
    for subject, offered in released.items():
        assert [each for each in offered if each not in today[subject]] == [], subject
        if subject.startswith(BY_POSITION):
            assert today[subject][: len(offered)] == offered, subject
