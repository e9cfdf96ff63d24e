import subprocess
import sys

import pytest


@pytest.fixture(params=["vector", "portable", "python"])
def engine(request, monkeypatch):
    """Runs a test once on each engine."""
    monkeypatch.setenv("RULECODE_ENGINE", request.param)
    return request.param


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in an empty folder, checks its exit status, and returns the finished process."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, input=b"", **options):
        command = [sys.executable, "-m", "rulecode", *map(str, arguments)]
        done = subprocess.run(command, input=input, capture_output=True, timeout=300, **options)
        done.message = done.stderr.decode()
        assert done.returncode == status, done.message
        assert "Traceback" not in done.message
        assert not status or 1 <= done.message.count("\n") <= 2
        return done

    return run
