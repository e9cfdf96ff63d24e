"""Mates are paired by name, whatever the files' order and whatever is missing."""

import gzip
import itertools
import random
import tracemalloc
from collections import Counter
from functools import cache

import pytest

import rulecode as rc
from lab_files import fasta, fastq, made_up, sam, saved, sequences
from rulecode.dna.files import formats, inputs, mates
from rulecode.dna.files.names import Naming
from rulecode.dna.files.records import Records

NAMES = {
    "Illumina": ("M0:1:FC:1:1101:{}:1 1:N:0:7", "M0:1:FC:1:1101:{}:1 2:N:0:7"),
    "slash": ("read{}/1", "read{}/2"),
    "SRA": ("SRR7.{0}.1 {0} length=60", "SRR7.{0}.2 {0} length=60"),
    "SRA, unmarked": ("SRR7.{0} {0}", "SRR7.{0} {0}"),
}


@cache
def both(count, names=NAMES["slash"]):
    return [made_up(count, name, seed, 52) for seed, name in enumerate(names)]


def expected(pairs, one, other):
    """The pairs that have both reads left, and the reads that are left alone."""
    left = {*sequences(one), *sequences(other)}
    kept = (tuple(letters for letters in pair if letters in left) for pair in zip(*map(sequences, pairs), strict=True))
    return Counter(pair if len(pair) == 2 else pair[0] for pair in kept if pair)


def some(rng, reads, share):
    return [read for read in reads if rng.random() < share]


CHANGES = {
    "none": lambda rng, one, other: (one, other),
    "the first is missing": lambda rng, one, other: (one[1:], other),
    "one is missing late": lambda rng, one, other: (one, other[:700] + other[701:]),
    "both are filtered": lambda rng, one, other: (some(rng, one, 0.8), some(rng, other, 0.6)),
    "one ends early": lambda rng, one, other: (one[:600], other),
    "one starts late": lambda rng, one, other: (one, other[1100:]),
    "shuffled": lambda rng, one, other: (one, rng.sample(other, len(other) - 5)),
    "reversed": lambda rng, one, other: (one[::-1], other),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("names", "room"), list(zip(NAMES, [1 << 25, 20_000, 200_000, 1 << 25], strict=True)))
def test_two_files(tmp_path, monkeypatch, change, names, room):
    monkeypatch.setattr(mates, "ROOM", room)
    pairs = both(1200, NAMES[names])
    one, other = CHANGES[change](random.Random(0), *pairs)
    reads = rc.dna.read(*saved(tmp_path, {"left": fastq(one), "right": fastq(other)}))
    wanted = expected(pairs, one, other)
    assert Counter(reads) == wanted
    assert reads.notes.unpaired == sum(isinstance(read, str) for read in wanted) == len(wanted) - reads.notes.pairs


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("order", ["interleaved", "with singletons", "shuffled", "one after the other"])
def test_one_file(tmp_path, names, order):
    rng, pairs = random.Random(0), both(700, NAMES[names])
    reads = [read for pair in zip(*pairs, strict=True) for read in pair]
    reads = {
        "interleaved": reads,
        "with singletons": some(rng, reads[1:], 0.8),
        "shuffled": rng.sample(reads, len(reads)),
        "one after the other": pairs[0] + pairs[1],
    }[order]
    found = Counter(frozenset([read] if isinstance(read, str) else read) for read in read_all(tmp_path, fastq(reads)))
    assert found == Counter(frozenset([r] if isinstance(r, str) else r) for r in expected(pairs, reads, []))


def read_all(folder, content):
    return rc.dna.read(*saved(folder, {"reads": content}))


@pytest.mark.parametrize("name", ["SRR7.{}", "oligo_{}", "M0:1:FC:1:1101:1:{}", "read{}/1", "SRR7.{}.1"])
@pytest.mark.parametrize("count", [2, 3, 300])
def test_numbered_reads_are_not_mates(tmp_path, name, count):
    reads = made_up(count + 1, name)[1:]
    assert list(read_all(tmp_path, fastq(reads))) == sequences(reads)


def test_a_long_file_of_one_mate_keeps_its_order(tmp_path, monkeypatch):
    monkeypatch.setattr(mates, "ROOM", 1000)
    one = made_up(3000, "read{}/1")
    reads = read_all(tmp_path, fastq(one))
    assert list(reads) == sequences(one)
    assert reads.notes.lone_mates == [str(tmp_path / "reads")]


@pytest.mark.parametrize("form", ["lines", "stars", "underscores"])
def test_two_files_without_names_are_paired_by_place(tmp_path, form):
    one, other = both(30, ("read{}_1", "read{}_2") if form == "underscores" else ("*", "*"))
    write = (lambda reads: "\n".join(sequences(reads)).encode()) if form == "lines" else fasta
    found = list(rc.dna.read(*saved(tmp_path, {"a": write(one), "b": write(other[:-1])})))
    assert found == [*zip(sequences(one), sequences(other[:-1]), strict=False), one[-1][1]]


def test_two_files_of_a_sequencer_with_other_names_are_not_mates(tmp_path):
    one, other = both(30, ("{:08x}-f29e-495f-ac5e-0df85f08c609", "{:08x}-0000-495f-ac5e-0df85f08c609"))
    paths = saved(tmp_path, {"run_1.fastq": fastq(one), "run_2.fastq": fastq(other)})
    assert list(rc.dna.read(*paths)) == sequences(one + other)


@pytest.mark.parametrize("files", [("a", "b"), ("S_R1.fa", "S_R2.fa")])
@pytest.mark.parametrize("names", [("forward{}", "reverse{}"), ("SRR100.{}", "SRR101.{}"), ("a{}/1", "b{}/2")])
def test_two_files_whose_reads_have_other_names_are_not_mates(tmp_path, files, names):
    one, other = both(30, names)
    paths = saved(tmp_path, dict(zip(files, [fasta(one), fasta(other)], strict=True)))
    assert list(rc.dna.read(*paths)) == sequences(one + other)


@pytest.fixture
def small_blocks(monkeypatch):
    for module in (formats, inputs):
        monkeypatch.setattr(module, "CHUNK", 5000)


def unordered(reads):
    return Counter(frozenset([read] if isinstance(read, str) else read) for read in reads)


def in_turn(pairs):
    return [read for pair in zip(*pairs, strict=True) for read in pair]


def flagged(reads, flags):
    rows = zip(reads, itertools.cycle(flags))
    return b"".join(sam([read]).split(b"\n", 1)[1].replace(b"\t4\t", b"\t%d\t" % flag, 1) for read, flag in rows)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("names", [*NAMES.values(), ("r{}", "r{}")])
@pytest.mark.parametrize("shuffled", [False, True])
def test_mates_after_many_single_reads(tmp_path, names, shuffled):
    pairs, singles = both(300, names), made_up(500, "single{}", 7)
    reads = singles + in_turn(pairs)
    reads = random.Random(0).sample(reads, len(reads)) if shuffled else reads
    assert unordered(read_all(tmp_path, fastq(reads))) == unordered(
        expected(pairs, *pairs) + Counter(sequences(singles))
    )


def each_read(found):
    return Counter(itertools.chain.from_iterable([read] if isinstance(read, str) else read for read in found))


def orders_of(reads):
    """As they are, backwards, and shuffled."""
    return [reads, reads[::-1], *(random.Random(seed).sample(reads, len(reads)) for seed in range(2))]


@pytest.mark.sweep
@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("names", ["Illumina", "slash", "SRA"])
@pytest.mark.parametrize("write", [fastq, fasta])
def test_mates_that_begin_past_the_room_are_found_at_the_end(tmp_path, monkeypatch, names, write):
    monkeypatch.setattr(mates, "ROOM", 40_000)
    pairs = one, other = both(700, NAMES[names])
    singles = made_up(700, "single{}", 7)
    for reads in [*orders_of(singles + one + other), singles + in_turn(pairs)]:
        assert Counter(read_all(tmp_path, write(reads))) == expected(pairs, *pairs) + Counter(sequences(singles))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("names", ["Illumina", "slash", "SRA, unmarked"])
def test_no_read_comes_twice_if_mates_show_too_late(tmp_path, monkeypatch, names):
    monkeypatch.setattr(mates, "ROOM", 40_000)
    pairs = one, other = both(700, NAMES[names])
    singles = made_up(700, "single{}", 7)
    for reads, count in (one + other, 0), (singles + in_turn(pairs), 700):
        with pytest.warns(UserWarning, match="mates begin far into it.*two files"):
            found = list(read_all(tmp_path, gzip.compress(fastq(reads))))
        assert each_read(found) == Counter(sequences(reads))
        assert sum(read in found for read in expected(pairs, *pairs)) == count


def assert_in_any_order(folder, one, other, wanted):
    for first, second in [*zip(orders_of(one), orders_of(other), strict=True), (one, other[::-1])]:
        paths = saved(folder, {"left": fastq(first), "right": fastq(second)})
        assert unordered(rc.dna.read(*paths)) == unordered(rc.dna.read(*paths[::-1])) == unordered(wanted.elements())


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("names", [("r{}.1", "r{}.2"), ("r{}_1", "r{}_2"), NAMES["SRA"]])
def test_suffixes_count_wherever_they_begin(tmp_path, names):
    pairs = one, other = both(200, names)
    left, right = made_up(150, "left{}", 7), made_up(150, "right{}", 8)
    assert_in_any_order(tmp_path, left + one, right + other, expected(pairs, *pairs) + Counter(sequences(left + right)))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("joint", "._")
def test_numbered_copies_are_not_mates_wherever_the_higher_numbers_begin(tmp_path, joint):
    copies = [made_up(150, f"oligo{{}}{joint}{number}", number) for number in (1, 5, 2, 6)]
    one, other = copies[0] + copies[1], copies[2] + copies[3]
    assert_in_any_order(tmp_path, one, other, Counter(sequences(one + other)))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("names", ["slash", "SRA, unmarked"])
def test_a_file_with_pairs_of_its_own_is_still_paired_with_another(tmp_path, names):
    pairs = one, other = both(400, NAMES[names])
    inner = in_turn([one[:150], other[:150]])
    assert_in_any_order(tmp_path, inner + one[150:], other[150:], expected(pairs, *pairs))


@pytest.mark.usefixtures("small_blocks")
def test_long_reads_at_the_start_do_not_hide_mates(tmp_path):
    pairs = one, other = both(200, NAMES["SRA, unmarked"])
    long = made_up(150, "{:08x}-f29e-495f-ac5e-0df85f08c609", 7)
    assert_in_any_order(tmp_path, long + one, other, expected(pairs, *pairs) + Counter(sequences(long)))


@pytest.mark.usefixtures("small_blocks")
def test_two_interleaved_runs_that_use_the_same_names_are_kept_apart(tmp_path):
    runs = [[made_up(200, f"read{{}}/{mate}", 2 * run + mate) for mate in (1, 2)] for run in range(2)]
    wanted = expected(runs[0], *runs[0]) + expected(runs[1], *runs[1])
    assert_in_any_order(tmp_path, in_turn(runs[0]), in_turn(runs[1]), wanted)


@pytest.mark.parametrize(
    "name", ["", "*", "read", "cluster{third}", "r{half}", "r{half}/1", "M0:1:FC:1:1:{half}:1 1:N:0"]
)
def test_names_that_repeat_but_are_not_mates(tmp_path, name):
    """No names, labels, two runs end to end, and one mate twice."""
    reads = [(name.format(third=i // 3, half=i % 30), *read[1:]) for i, read in enumerate(made_up(60))]
    assert list(read_all(tmp_path, fastq(reads))) == sequences(reads)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("seed", range(3))
def test_flags_decide(tmp_path, seed):
    pairs = both(200, ("q{}", "q{}"))
    singles = in_turn([made_up(50, name, 5 + i) for i, name in enumerate(["*", "*", "s{}", "s{}", "t{}/1", "t{}/2"])])
    lines = (flagged(singles, [4]) + flagged(in_turn(pairs), [77, 141])).splitlines(keepends=True)
    lines = random.Random(seed).sample(lines, len(lines)) if seed else lines
    assert Counter(read_all(tmp_path, b"".join(lines))) == expected(pairs, *pairs) + Counter(sequences(singles))


@pytest.mark.usefixtures("small_blocks")
def test_flagged_mates_without_names_are_paired_only_as_unaligned_neighbours(tmp_path):
    pairs = one, other = both(1500, ("*", "*"))
    assert Counter(read_all(tmp_path, flagged(in_turn(pairs), [77, 141]))) == expected(pairs, *pairs)
    for flags in [77], [65, 129]:
        assert Counter(read_all(tmp_path, flagged(in_turn(pairs), flags))) == Counter(sequences(one + other))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("names", ["slash", "SRA, unmarked"])
def test_neither_the_order_of_files_nor_that_of_their_reads_matters(tmp_path, names):
    pairs = one, other = both(600, NAMES[names])
    singles, short = made_up(100, "single{}", 7), made_up(300, "short{}", 8, size=10)
    files = {"left": fastq(one), "middle": fastq(short + singles), "right": fastq(other[::-1])}
    wanted = unordered(expected(pairs, *pairs) + Counter(sequences(short + singles)))
    for paths in itertools.permutations(saved(tmp_path, files)):
        assert unordered(rc.dna.read(*paths)) == wanted


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.filterwarnings("ignore:.*mates begin far")
@pytest.mark.parametrize("seed", range(30))
def test_each_read_comes_once_however_they_are_dealt_to_files(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(mates, "ROOM", rng.choice([10_000, 1 << 25]))
    one, other = both(150, rng.choice([*NAMES.values(), ("r{}_1", "r{}_2"), ("*/1", "*/2")]))
    parts = [in_turn([one[:50], other[:50]]), one[50:], other[50:], made_up(100, rng.choice(["s{}", "*"]), 7)]
    files = {}
    for part in rng.sample(parts, len(parts)):
        files.setdefault(rng.choice(["a", "b", "S_R1", "S_R2"]), []).extend(rng.choice(orders_of(part)))
    pack = rng.choice([bytes, gzip.compress])
    found = rc.dna.read(*saved(tmp_path, {name: pack(fastq(reads)) for name, reads in files.items()}))
    assert each_read(found) == Counter(sequences([read for part in parts for read in part]))


def test_names_are_parsed_alike_in_bulk_and_one_by_one():
    names = {"a/1": ("a", 1), "a/2 1:N:0": ("a", 2), "a 2:Y:0": ("a", 2), "a\t3:N:": ("a", 3), "a 5:N:0": ("a", 0)}
    names |= {"*": ("", 0), "*/2": ("", 2), "": ("", 0), "*a": ("*a", 0), "a.1": ("a.1", 0), "b" * 41: ("b" * 41, 0)}
    records, naming = Records.of([(name, "A", "") for name in names]), Naming()
    numbers = records.mate_numbers(naming.suffixes).tolist()
    assert list(map(naming.parsed, names)) == list(zip(naming.keys(records), numbers, strict=True)) == [*names.values()]
    alone = {key: naming.hashes([Records.of([(key, "A", "")])])[0] for key, _ in names.values()}
    assert naming.hashes([records]).tolist() == [alone[key] for key, _ in names.values()]
    assert len(set(alone.values())) == len(alone) and alone[""] == 0


def test_lanes_that_reuse_names_are_kept_apart(tmp_path):
    lanes = [[made_up(20, "read{}", 2 * lane + mate) for mate in (0, 1)] for lane in range(3)]
    files = {f"S_{lane}_R{mate + 1}_001.fq": fastq(lanes[lane][mate]) for mate in (0, 1) for lane in range(3)}
    found = list(rc.dna.read(*saved(tmp_path, files)))
    assert found == [pair for lane in lanes for pair in zip(*map(sequences, lane), strict=True)]


def test_memory_does_not_grow_with_the_reads_that_wait(tmp_path, monkeypatch):
    monkeypatch.setattr(inputs, "CHUNK", 1 << 14)
    monkeypatch.setattr(mates, "ROOM", 1 << 17)
    peaks = []
    for count in (2000, 5000):
        one, other = ([(f"r{i}/{mate}", base * 60, "I" * 60) for i in range(count)] for mate, base in ("1A", "2C"))
        paths = saved(tmp_path, {"R1": fastq(one), "R2": fastq(other[::-1])})
        tracemalloc.start()
        assert Counter(rc.dna.read(*paths)) == {("A" * 60, "C" * 60): count}
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
