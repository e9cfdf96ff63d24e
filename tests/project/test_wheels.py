"""The wheels' jobs run some of these tests. Nothing else runs those jobs before a release."""

import shlex
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["cibuildwheel"]


def test_they_install_what_this_suite_runs_with():
    assert 'pip install ".[test]"' in (ROOT / ".ci" / "run").read_text()
    assert SETTINGS["test-extras"] == ["test"]


def test_their_tests_exist():
    command, *paths, flag, _ = shlex.split(SETTINGS["test-command"])
    assert (command, flag) == ("pytest", "-m")
    assert [path for path in paths if not Path(path.format(project=ROOT)).exists()] == []
