"""Signals, full disks, closed pipes and awkward outputs lose nothing."""

import os
import queue
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import rulecode as rc
from rulecode.base.threads import for_each, ordered_map
from rulecode.engines import _kernel
from rulecode.fileio.output import open_output

COMMAND = [sys.executable, "-m", "rulecode"]


@pytest.mark.sweep
@pytest.mark.posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGALRM", "SIGKILL"])
def test_a_signal_leaves_the_old_file(tmp_path, name):
    number = signal.Signals[name]
    (old := tmp_path / "out").write_bytes(b"precious")
    with subprocess.Popen([*COMMAND, "encode", "-c", "dna", "/dev/zero", "-o", old], stderr=subprocess.PIPE) as process:
        while process.poll() is None and not any(path.stat().st_size for path in tmp_path.glob(".*")):
            time.sleep(0.01)
        process.send_signal(number)
        assert process.stderr.read() == b""
    assert process.returncode == -number
    assert old.read_bytes() == b"precious"
    assert number == signal.SIGKILL or os.listdir(tmp_path) == ["out"]


@pytest.mark.posix
def test_a_second_signal_does_not_keep_the_draft(tmp_path):
    program = """
import os, signal, click
from rulecode.cli.process import run
from rulecode.fileio.output import open_output
unlink = os.unlink
os.unlink = lambda path: (signal.raise_signal(signal.SIGHUP), unlink(path))
@click.command()
def command():
    with open_output("out"):
        signal.raise_signal(signal.SIGTERM)
run(command)
"""
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path).returncode == -signal.SIGTERM
    assert os.listdir(tmp_path) == []


def test_an_error_of_output_without_a_number_keeps_its_words(tmp_path):
    with pytest.raises(OSError, match=r"^cannot seek$"), open_output(str(tmp_path / "out")):
        raise OSError("cannot seek")


@pytest.mark.posix
def test_a_signal_handler_runs_during_the_kernels_work():
    """The kernel looks for signals as it goes: a loop that did not would let the handler run only once."""
    code, calls = rc.Code("ACGT", 30_000, [rc.MaxRun(3)]), []
    assert code.bits

    def handler(*_):
        calls.append(None)
        if len(calls) == 5:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGVTALRM, handler)
    book = code._book
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.001, 0.001)
            _kernel.Rows(book.graph.trellis, 0, 0, code.length, None, False)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert code.size.bit_length() - 1 == code.bits


def test_abandoned_work_stops_in_the_kernel():
    """Otherwise the interpreter could not end before the other threads' batches did."""
    code, started, given_up, outcome = (
        rc.shaping.ccdm([10_000] * 4),
        threading.Event(),
        threading.Event(),
        queue.Queue(),
    )

    def work(item):
        if not item:
            return started.wait()
        started.set()
        given_up.wait()
        try:
            outcome.put(code.encode(np.ones((8, code.bits), bool), threads=1))
        except KeyboardInterrupt:
            outcome.put("stopped")

    results = ordered_map(work, range(2), threads=2)
    next(results)
    results.close()
    given_up.set()
    assert outcome.get() == "stopped"


def test_threads_raise_the_first_error_and_not_the_soonest():
    later_has_failed = threading.Event()

    def work(number):
        if number == 2:
            later_has_failed.wait()
        if number == 5:
            later_has_failed.set()
        if number in (2, 5):
            raise ValueError(number)

    with pytest.raises(ValueError, match="2"):
        for_each(work, 9, threads=2)


@pytest.mark.posix
def test_a_full_disk_leaves_the_old_file(cli):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    Path("out").write_bytes(b"precious")
    done = cli("encode", "-c", "dna", "-o", "out", input=bytes(10**6), status=2, preexec_fn=small_disk)
    assert "out: File too large" in done.message
    assert os.listdir() == ["out"]
    assert Path("out").read_bytes() == b"precious"


@pytest.mark.linux
@pytest.mark.parametrize("command", ["encode", "count"])
def test_a_full_standard_output_is_an_error(command):
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*COMMAND, command, "-c", "dna"], input=b"x", stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (2, b"rulecode: No space left on device\n")


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["file", pytest.param("link", marks=pytest.mark.posix), "hard", "rules.toml"])
@pytest.mark.parametrize("command", ["encode", "decode", "dna encode", "dna decode"])
def test_an_input_is_never_the_output(cli, command, name):
    Path("file").write_bytes(b"precious")
    Path("rules.toml").write_text(rules := 'alphabet = "ACGT"\nlength = 100\n')
    if name == "link":
        os.symlink("file", "link")
    os.link("file", "hard")
    assert "same file" in cli(*command.split(), "-c", "rules.toml", "file", "-o", name, status=2).message
    assert (Path("file").read_bytes(), Path("rules.toml").read_text()) == (b"precious", rules)


@pytest.mark.parametrize(
    "command", [pytest.param("encode -c dna /dev/zero", marks=pytest.mark.posix), "sample -c dna 100000000"]
)
def test_a_closed_pipe_ends_quietly(command):
    with subprocess.Popen([*COMMAND, *command.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(1000)
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


@pytest.mark.posix
def test_output_to_a_named_pipe_and_a_device(cli):
    os.mkfifo("pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(Path("pipe").read_bytes()), daemon=True)
    reader.start()
    cli("encode", "-c", "dna", "-o", "pipe", input=b"hello")
    reader.join()
    assert Path("pipe").is_fifo()
    assert cli("decode", "-c", "dna", "-o", "/dev/stdout", input=received[0]).stdout == b"hello"


@pytest.mark.posix
def test_a_replaced_file_keeps_its_mode_and_its_links(cli):
    Path("secret").touch(0o600)
    os.symlink("secret", "link")
    cli("encode", "-c", "dna", "-o", "link", input=b"hello")
    assert Path("link").is_symlink()
    assert Path("secret").stat().st_mode & 0o777 == 0o600
    assert rc.load("dna").decode_bytes(Path("secret").read_text().split()) == b"hello"


@pytest.mark.parametrize(("command", "status"), [("--help", 0), ("check -c dna", 1)])
def test_a_pipe_that_is_closed_from_the_start(command, status):
    reader, writer = os.pipe()
    os.close(reader)
    words = (b"A" * 150 + b"\n") * 1000
    done = subprocess.run([*COMMAND, *command.split()], input=words, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (status, b"")


@pytest.mark.posix
def test_closed_standard_streams(cli):
    for stream in (1, 2):
        cli("encode", "-c", "dna", "-o", stream, input=b"hello", preexec_fn=partial(os.close, stream))
        assert cli("decode", "-c", "dna", stream).stdout == b"hello"
    assert "Bad file descriptor" in cli("encode", "-c", "dna", status=2, preexec_fn=partial(os.close, 1)).message


def test_python_ends_while_a_daemon_thread_is_in_the_kernel():
    program = """
import threading, time, rulecode as rc
def work():
    while True:
        rc.load("dna").replace(length=1000).size
threading.Thread(target=work, daemon=True).start()
time.sleep(0.4)
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
