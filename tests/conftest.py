import math
import os
import signal
import subprocess
import sys
from collections import defaultdict
from importlib.util import find_spec

import pytest

import forked

# The tests fill all cores, where idle threads of NumPy's would only spin. It must be set before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that has many cases is slow on the engines that are not the default, and so is most of a sweep."""
    sweeps = defaultdict(list)
    for item in items:
        cases = item.callspec.params if hasattr(item, "callspec") else {}
        if len(cases) > 1 and cases.get("engine") in ("portable", "python"):
            item.add_marker(pytest.mark.slow)
        elif item.get_closest_marker("sweep") and not item.get_closest_marker("slow"):
            sweeps[item.function].append(item)
    for sweep in sweeps.values():
        for item in sweep[math.ceil(len(sweep) / 10) :]:
            item.add_marker(pytest.mark.slow)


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
        arguments = list(map(str, arguments))
        if options or os.name != "posix":
            command = [sys.executable, "-m", "rulecode", *arguments]
            done = subprocess.run(command, input=input, capture_output=True, timeout=forked.TIMEOUT, **options)
        else:
            done = forked.run(arguments, input)
        done.message = done.stderr.decode()
        assert done.returncode == status, done.message
        assert "Traceback" not in done.message
        assert not status or 1 <= done.message.count("\n") <= 2
        return done

    return run
