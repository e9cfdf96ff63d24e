"""Large runs, which are read a part at a time. Here the budget is made so small that a small run is large."""

import os
import random
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import rulecode as rc
from definitions import reverse_complement
from pools import CODE, DATA, PRIMERS, bases, noisy
from rulecode.cli.dna.scheduler import executor_at
from rulecode.dna.reading import parts

FILE, OTHER = DATA[:6000], DATA[-3000:]
NANOPORE = rc.Channel(0.02, 0.02, 0.02)


@pytest.fixture
def sizes(monkeypatch):
    """Of the parts that are read, in bases. No more than 100,000 bases may be clustered together."""
    seen, read_part = [], parts.read_part
    monkeypatch.setattr("rulecode.dna.reading.steps._most_bases", lambda: 100_000)
    monkeypatch.setattr(parts, "_MOST_BASES", 100_000)
    monkeypatch.setattr(parts, "read_part", lambda part: seen.append(len(part.opened().reads.cells)) or read_part(part))
    return seen


@pytest.mark.sweep
@pytest.mark.parametrize("primers", [PRIMERS, None])
def test_a_run_that_does_not_fit_loses_no_read(sizes, version, primers):
    pool = rc.dna.encode(CODE, FILE, primers=primers, version=version)
    reads = list(pool.reads(NANOPORE, 14, seed=0))
    result = rc.dna.decode(CODE, reads, primers=primers)
    assert result.data == FILE and len(sizes) >= 5 and max(sizes) < 200_000
    assert sum(result.account) == len(reads) and result.reads_used > 0.93 * len(reads) and not result.account.no_room
    assert result.errors._rates == pytest.approx(NANOPORE._rates, rel=0.15)


@pytest.mark.slow
def test_mates_stay_together_and_the_order_changes_nothing(sizes, monkeypatch):
    rng, pool = random.Random(0), rc.dna.encode(CODE, FILE, errors="3%")
    strands = (rng.sample([one, reverse_complement(one)], 2) for one in rng.choices(pool, k=10 * len(pool)))
    reads = [tuple(noisy(strand, rng, 0.01)[:110] for strand in both) for both in strands]
    first = rc.dna.decode(CODE, reads)
    monkeypatch.setattr("rulecode.dna.reading.decoder.BASES_AT_ONCE", 1)
    monkeypatch.setattr("rulecode.dna.files.reads._READS_AT_ONCE", 537)
    second = rc.dna.decode(CODE, sorted(reads))
    assert first.data == FILE and sizes and (first.account, first.coverage) == (second.account, second.coverage)


@pytest.mark.slow
def test_reads_whose_ends_differ_come_together_by_their_minimizers(sizes):
    rng, pool = random.Random(1), rc.dna.encode(CODE, FILE, errors="3%")
    reads = [bases(rng, 2) + noisy(one, rng, 0.01) + bases(rng, 2) for one in rng.choices(pool, k=14 * len(pool))]
    assert rc.dna.decode(CODE, reads).data == FILE and sizes


@pytest.mark.slow
def test_a_trace_does_not_stand_in_for_a_pool_that_does_not_fit(sizes):
    wanted, trace = rc.dna.encode(CODE, FILE, errors="6%"), rc.dna.encode(CODE, OTHER)
    assert rc.dna.decode(CODE, [*trace, *wanted.reads(NANOPORE, 14, seed=0)]).data == FILE
    with pytest.raises(rc.DataError, match="2 different pools"):
        rc.dna.decode(CODE, [*trace.reads(NANOPORE, 12, seed=1), *wanted.reads(NANOPORE, 14, seed=0)])


@pytest.mark.sweep
def test_every_stage_runs_on_the_executor(sizes, version):
    class Noting(ThreadPoolExecutor):
        def submit(self, work, *arguments):
            names.add(work.__name__)
            return super().submit(work, *arguments)

    names, pool = set(), rc.dna.encode(CODE, FILE, version=version)
    with Noting(2) as executor:
        assert rc.dna.decode(CODE, [*pool[:60], *pool.reads(NANOPORE, 12, seed=0)], executor=executor).data == FILE
    assert {
        "_sift",
        "hands_of",
        "taken_from",
        "<lambda>",
    } <= names and sizes  # the last is `read_part`, as the fixture wraps it


@pytest.mark.slow
@pytest.mark.posix
def test_a_dask_cluster_gives_the_file_though_a_worker_is_killed(cli, monkeypatch):
    distributed = pytest.importorskip("distributed")

    class Killer(distributed.SchedulerPlugin):
        """It kills the first worker to be given a part."""

        victim = None

        def transition(self, key, start, finish, *_, **__):
            if finish == "processing" and str(key).startswith("read_part") and not self.victim:
                self.victim = cluster.scheduler.tasks[key].processing_on.pid
                os.kill(self.victim, signal.SIGKILL)

    monkeypatch.setattr("rulecode.dna.reading.steps._MANY_BASES", 100_000)
    reads = list(rc.dna.encode(CODE, FILE, errors="6%").reads(NANOPORE, 10, seed=0))
    Path("reads").write_text("\n".join(reads))
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        cluster.scheduler.add_plugin(killer := Killer())
        with executor_at(cluster.scheduler_address) as executor:
            assert rc.dna.decode(CODE, reads, executor=executor).data == FILE
        cli("dna", "decode", "-c", "dna", "reads", "-o", "back", "--scheduler", cluster.scheduler_address)
    assert Path("back").read_bytes() == FILE and killer.victim


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("rulecode.cli.dna.scheduler._CONNECTING", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # and it does not listen
        for address in (f"tcp://127.0.0.1:{unused.getsockname()[1]}", "nonsense://"):
            with pytest.raises(rc.RulesError, match="no Dask scheduler answers"), executor_at(address):
                pass
