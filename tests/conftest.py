import os
import signal
import subprocess
import sys
from importlib.util import find_spec

import pytest

# For each marker: whether this machine has what it asks for, and the line that says why a test is skipped.
NEEDS = {
    "posix": (os.name == "posix", "needs a POSIX system"),
    "linux": (sys.platform == "linux", "needs Linux"),
    "raptorq": (find_spec("raptorq"), 'version 1 pools need raptorq: install Rust, then pip install ".[dna-v1]"'),
}


def pytest_configure():
    # A shell's background jobs ignore Ctrl-C, and so would the commands that the tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if os.name == "posix":
        signal.signal(signal.SIGHUP, signal.SIG_DFL)  # likewise under nohup


def pytest_runtest_setup(item):
    for marker, (met, reason) in NEEDS.items():
        if not met and item.get_closest_marker(marker):
            pytest.skip(reason)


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
