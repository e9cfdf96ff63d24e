"""An order that lies in a run's folder does not count as reads."""

import gzip
import random

import pytest

import rulecode as rc
from lab_files import fasta, fastq, saved
from pools import CODE, DATA

POOL = rc.dna.encode(CODE, DATA[:3000])
FEW = POOL[:30] * 2
RUNS = {
    "FASTQ": fastq([(f"r{i}", read, "I" * len(read)) for i, read in enumerate(FEW)]),
    "FASTA": fasta([(f"r{i}", read, "") for i, read in enumerate(FEW)]),
    "FASTA, named as an order is": fasta([(f"read_{i}", read, "") for i, read in enumerate(FEW, 1)]),
    "lines": "\n".join(FEW).encode(),
    "counts": ("sequence,count\n" + "".join(f"{read},2\n" for read in FEW[:30])).encode(),
}
FORMS = [("a.fasta", None), ("a.fa.gz", None), ("a.csv.xz", "idt"), ("a.csv", "agilent"), ("a.xlsx", "twist")]


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize(("name", "form"), FORMS)
def test_an_order_under_any_name_is_left_out(tmp_path, run, name, form):
    POOL.save(tmp_path / name, form)
    (tmp_path / name).rename(tmp_path / "sent")
    saved(tmp_path, {"reads": RUNS[run]})
    assert sorted(rc.dna.read(tmp_path)) == sorted(FEW)


def test_a_failed_run_fails_beside_its_shuffled_order(tmp_path):
    rows = [(f"book_{i}", oligo, "") for i, oligo in enumerate(POOL, 1)]
    order = gzip.compress(fasta(random.Random(0).sample(rows, len(rows))))
    paths = saved(tmp_path, {"order.fasta.gz": order, "reads.fasta": RUNS["FASTA"]})
    with pytest.warns(UserWarning, match="skipped: it looks like an order"), pytest.raises(rc.TruncatedError):
        rc.dna.decode(CODE, rc.dna.read(tmp_path))
    with pytest.warns(UserWarning, match="hides what the run has lost"):
        assert rc.dna.decode(CODE, rc.dna.read(*paths)).data == DATA[:3000]


def test_a_folder_with_nothing_but_the_order_is_read_with_a_warning(tmp_path):
    POOL.save(tmp_path / "order.fasta")
    with pytest.warns(UserWarning, match="says nothing about a run"):
        assert list(rc.dna.read(tmp_path)) == list(POOL)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("reads.fastq", b"", "reads.fastq, it is empty"),
        ("reads.pod5", b"\x8bPOD\r\n\x1a\n" + bytes(99), "basecall"),
        ("reads.fasta", fasta([(f"r_{i}", read, "") for i, read in enumerate(POOL[:30], 1)]), "Name the files"),
    ],
)
def test_an_order_does_not_stand_in_for_missing_reads(tmp_path, name, content, message):
    POOL.save(tmp_path / "order.fasta")
    saved(tmp_path, {name: content})
    with pytest.raises(rc.DataError, match=f"the folder has no reads.*{message}"):
        list(rc.dna.read(tmp_path))
