"""A run's whole folder."""

import gzip
import os
import threading
import tracemalloc
from collections import Counter

import pytest

import rulecode as rc
from lab_files import fasta, fastq, made_up, sam, saved, sequences
from rulecode.dna.files import copies

ONE, OTHER = (made_up(100, f"M0:1:FC:1:1101:{{}}:1 {mate}:N:0:7", mate) for mate in (1, 2))
INDEX = made_up(100, "M0:1:FC:1:1101:{}:1 1:N:0:7", size=8)
PAIRS = list(zip(sequences(ONE), sequences(OTHER), strict=True))
REPORTS = {
    "SampleSheet.csv": b"[Header]\nDate,2024\n[Data]\nSample_ID,index,index2\ns1,ACGTACGT,TTGACCAA\n",
    "Reports/report.html": b"<html>\n<p>ACGT</p>\n</html>\n",
    "Reports/fastqc_data.txt": b"##FastQC\t0.12\n>>Basic Statistics\tpass\nFilename\tx\n>>END_MODULE\n",
    "Reports/Stats.json": b'{\n "Flowcell": "FC",\n "IndexSequence": "ACGTACGT"\n}\n',
    "sequencing_summary.txt": b"read_id\tsequence_length_template\na\t150\n",
    "InterOp/Tile.bin": bytes(range(256)) * 40,
    "pod5/part.pod5": b"\x8bPOD\r\n\x1a\n" + bytes(99),
    "RTAComplete.txt": b"",
    "md5sums.txt": b"0cc175b9c0f1b6a831c399e269772661  S_R1.fastq.gz\n",
}


def test_an_illumina_folder(tmp_path):
    run = {f"Fastq/S_S1_L001_{part}_001.fastq.gz": reads for part, reads in [("I1", INDEX), ("R1", ONE), ("R2", OTHER)]}
    run = {name: gzip.compress(fastq(reads)) for name, reads in run.items()}
    order = f"Name,Sequence\na,{'ACGT' * 20}\n".encode()
    hidden = {"Fastq/._S.fastq.gz": b"\0\5\x16\7", ".snapshot/old.fastq": fastq(made_up(3))}
    paths = saved(tmp_path, run | {"order.csv": order} | REPORTS | hidden)
    reads, told = rc.dna.read(tmp_path), []
    reads.advance = told.append
    assert list(reads) == PAIRS
    assert reads.notes.read == list(map(str, paths[1:3]))
    assert set(reads.notes.skipped) == set(map(str, [paths[0], *paths[3:-2]]))
    assert reads.notes.skipped[str(paths[0])] == "it holds index reads"
    assert set(reads.files) == set(map(str, paths[:4]))
    assert sum(told) == reads.size == sum(path.stat().st_size for path in paths[:-2])


def test_reads_under_any_name_are_found_after_short_ones(tmp_path):
    reads = made_up(200, "short{}", size=10) + made_up(5)
    saved(tmp_path, {"reads.txt": fasta(reads)})
    assert list(rc.dna.read(tmp_path)) == sequences(reads)


def test_index_reads_are_known_by_their_length_too(tmp_path):
    paths = saved(tmp_path, {"run_1.fastq": fastq(ONE), "run_2.fastq": fastq(INDEX), "run_3.fastq": fastq(OTHER)})
    assert list(rc.dna.read(*paths)) == PAIRS
    assert list(rc.dna.read(paths[1])) == sequences(INDEX)


def test_a_file_that_was_meant_as_reads_is_skipped_with_a_warning(tmp_path):
    paths = saved(tmp_path, {"a.fastq": fastq(ONE), "b.fastq.gz": b"<html>Forbidden</html>", "notes": b"Dear all,"})
    with pytest.warns(UserWarning, match=r"b\.fastq\.gz is skipped: line 1") as caught:
        assert list(rc.dna.read(tmp_path)) == sequences(ONE)
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="notes is skipped"):
        assert list(rc.dna.read(paths[0], paths[2])) == sequences(ONE)


def test_a_folder_without_reads_says_what_it_has(tmp_path):
    with pytest.raises(rc.DataError, match="the folder has no files"):
        list(rc.dna.read(tmp_path))
    saved(tmp_path, REPORTS)
    with pytest.raises(rc.DataError, match=r"none of the 9 files holds reads.*part\.pod5.*basecall"):
        list(rc.dna.read(tmp_path))
    with pytest.raises(FileNotFoundError):
        rc.dna.read(tmp_path / "missing")


def test_the_same_reads_in_two_formats_count_once(tmp_path, monkeypatch):
    monkeypatch.setattr(copies, "_RECENT", 50)
    reads = made_up(400)
    files = {f"fastq_pass/part_{i}.fastq": fastq(reads[100 * i : 100 * i + 100]) for i in range(4)}
    paths = saved(tmp_path, files | {"calls.sam": sam(reads[:350][::-1]), "other/all.fasta": fasta(reads)})
    found = rc.dna.read(tmp_path)
    assert Counter(found) == Counter(sequences(reads))
    assert sorted(found.notes.read) == sorted(map(str, paths[3:5]))


@pytest.mark.parametrize("unpacked", [1, 2])
def test_mates_both_compressed_and_not_count_once(tmp_path, unpacked):
    files = {"S_R1.fastq": fastq(ONE), "S_R2.fastq": fastq(OTHER)}
    saved(
        tmp_path,
        dict(list(files.items())[:unpacked]) | {f"{name}.gz": gzip.compress(text) for name, text in files.items()},
    )
    assert list(rc.dna.read(tmp_path)) == PAIRS


def test_a_trimmers_leftovers_are_not_paired(tmp_path):
    one, other = made_up(30, "SRR7.{}", 1), made_up(30, "SRR7.{}", 2)
    parts = {"R1_paired": one[:20], "R1_unpaired": one[20:25], "R2_paired": other[:20], "R2_unpaired": other[25:]}
    saved(tmp_path, {f"S_{name}.fq": fastq(reads) for name, reads in parts.items()})
    pairs = zip(sequences(one[:20]), sequences(other[:20]), strict=True)
    assert list(rc.dna.read(tmp_path)) == [*pairs, *sequences(one[20:25] + other[25:])]


@pytest.mark.posix
def test_links_lead_to_each_file_once(tmp_path):
    saved(tmp_path, {"run/a/reads.fastq": fastq(made_up(5)), "elsewhere/more.fastq": fastq(ONE)})
    for link, target in {"a/loop": "run", "same.fastq": "run/a/reads.fastq", "b": "elsewhere", "gone": "no"}.items():
        os.symlink(tmp_path / target, tmp_path / "run" / link)
    os.mkfifo(tmp_path / "run" / "pipe")
    assert Counter(rc.dna.read(tmp_path / "run")) == Counter(sequences(made_up(5) + ONE))


@pytest.mark.posix
def test_mates_from_two_pipes(tmp_path):
    writers = []
    for name, reads in ("a", ONE), ("b", OTHER[1:]):
        os.mkfifo(tmp_path / name)
        writers.append(threading.Thread(target=(tmp_path / name).write_bytes, args=[fastq(reads)], daemon=True))
        writers[-1].start()
    reads = rc.dna.read(tmp_path / "a", tmp_path / "b")
    assert (list(reads), reads.size) == ([*PAIRS[1:], ONE[0][1]], None)


@pytest.mark.posix
def test_many_files_take_few_descriptors_and_little_memory(tmp_path):
    import resource

    text = fastq(made_up(80, "part#:{}"))
    saved(tmp_path, {f"pass/{i}.fastq": text.replace(b"part#", b"%d" % i) for i in range(200)})
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (len(os.listdir("/dev/fd")) + 20, limits[1]))
    tracemalloc.start()
    try:
        assert sum(1 for _ in rc.dna.read(tmp_path)) == 200 * 80
        assert tracemalloc.get_traced_memory()[1] < 200 * len(text) / 2
    finally:
        tracemalloc.stop()
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
