"""Files as people save them, and rule files that are ambiguous or wrong."""

import bz2
import gzip
import json
import lzma
import random
import re
import sys

import pytest

import rulecode as rc
from rulecode.fileio.compressed import unpacked
from rulecode.wordfile.streaming import decode_stream

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

SAVED = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "xz, padded streams": lambda text: b"".join(lzma.compress(s.encode()) + bytes(4) for s in (text[:9], text[9:])),
    "bzip2, two streams": lambda text: bz2.compress(text[:9].encode()) + bz2.compress(text[9:].encode()),
    "zstd, after a skippable frame": lambda text: b"\x50\x2a\x4d\x18" + bytes(4) + zstd.compress(text.encode()),
    "all at once": lambda text: gzip.compress(text.replace("\n", " \r\n\r\n").rstrip().encode("utf-16")),
}
PACKERS = {"gz": gzip, "bz2": bz2, "xz": lzma, "zst": zstd}
DNA = rc.load("dna")
DATA = bytes(range(200))


@pytest.fixture(params=SAVED)
def save(request, tmp_path):
    def write(name, text):
        (tmp_path / name).write_bytes(SAVED[request.param](text))
        return tmp_path / name

    return write


def in_each_layout(words):
    yield "".join(f"{word}\n" for word in words)
    yield "".join(f"{word.lower()}\n" for word in words)
    yield "".join(f">n°{i} séquence\n{word[:60].lower()}\n{word[60:]}\n" for i, word in enumerate(words))


def test_rule_files(save):
    text = '# règles\nalphabet = "ACGT"\nlength = 150\n[[rule]]\nkind = "max_run" # déjà\nmax = 3\n'
    text += '[[rule]]\nkind = "gc"\nmin = "45%"\nmax = "55%"\n'
    assert rc.load(save("rules.toml", text)) == DNA
    assert rc.load(save("rules.json", json.dumps(DNA.to_dict(), indent=1) + "\n")) == DNA


@pytest.mark.parametrize("text", ["GAT\n# qualité\ncwg\n", ">été\nGA\nt\n>b\nCWG\n"])
@pytest.mark.filterwarnings("ignore:.*short lines under this header")
def test_motif_lists(save, text):
    save("motifs", text)
    rules = 'alphabet = "ACGT"\nlength = 6\n[[rule]]\nkind = "forbid"\nfile = "motifs"\nreverse_complement = true\n'
    code = rc.load(save("rules.toml", rules))
    assert list(code) == [word for word in rc.Code("ACGT", 6) if not re.search("GAT|ATC|CAG|CTG", word)]
    assert "file" not in code.to_dict()["rule"][0]


@pytest.mark.parametrize("chunk", [1 << 20, 61])
def test_word_files(save, chunk):
    for text in in_each_layout([word.tobytes().decode() for word in DNA.encode_bytes(DATA)]):
        raw = save("words", text).read_bytes()
        assert (
            b"".join(decode_stream(DNA._book, [raw[i : i + chunk] for i in range(0, len(raw), chunk)], None, 1)) == DATA
        )


def test_reads(save):
    oligos = list(rc.dna.encode(DNA, DATA))
    fastq = "".join(f"@é{i} lecture\n{oligo}\n+\n{'@' * 150}\n" for i, oligo in enumerate(oligos))
    table = "Name;Sequence\n" + "".join(f'é{i};"{oligo}"\n' for i, oligo in enumerate(oligos))
    for text in (*in_each_layout(oligos), fastq, table):
        assert [read.upper() for read in rc.dna.read(save("reads", text))] == oligos
    assert list(rc.dna.read(save("reads", "@a\n\n+\n\n@b\nAC\n+\n+I\n@c\n\n+\n\n"))) == ["", "AC", ""]


def test_case_is_folded_only_where_the_alphabet_leaves_no_doubt():
    assert rc.Code("aA", 2, [rc.Forbid(["a"])]).unrank(0) == "AA"
    assert rc.Code("ab", 2, [rc.Forbid(["A"])]).unrank(0) == "bb"
    mixed = rc.Code("aB", 64)
    text = b"\n".join(word.tobytes() for word in mixed.encode_bytes(b"x"))
    with pytest.raises(rc.DataError):
        list(decode_stream(mixed._book, [text.upper()], None, 1))


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ('kind = "gc"\nmin = 40', r'line 5: .*write "40%"'),
        ('kind = "gc"\nmin = "0,4"', "line 5: .*comma.*0.4"),
        ('kind = "gc"\nmin = 0,4', "line 5.*not a comma"),
        ('kind = "gc"\nmin = 40%', "line 5.*in quotes"),
        ('kind = "gc"\nmin = 0.6\nmax = 0.4', "line 5: .*greater than max"),
        ('kind = "gc"\nmin = nan', "line 5: .*must be a number"),
        ('kind = "gc"', "line 3: .*needs a bound"),
        ('kind = "total"\ncount = "GC"\nmin = 0.4', "line 6: .*min_mean"),
        ('kind = "total"\nmax = 4', "line 3: .*give weights or count"),
        ('kind = "total"\nmax = 4\nweights = [1, 2]', "line 6: .*2 weights, but 4 symbols"),
        ('kind = "forbid"\nwords = ["ACGU"]', "line 5: .*RNA; write T"),
        ('kind = "forbid"\nwords = ["AC-T"]', "line 5: .*'-'"),
        ('kind = "forbid"\nwords = [""]', "line 5: .*empty"),
        ('kind = "forbid"\nfile = "missing"', "line 5: .*cannot read"),
        ('kind = "forbid"\nfile = "titled"', "titled, line 1: .*title"),
        ('kind = "forbid"\nfile = "rna"', "rna, line 4: .*RNA"),
        ('kind = "max_run"\nmaks = 3', "line 5: .*did you mean 'max'"),
        ('kind = "max_run"\nmax = 2.5', "line 5: .*whole number"),
        ('kind = "max_run"\nmax = true', "line 5: .*must be a number"),
        ('kind = "max_run"\nmax = 3\njoined = true', r"line 6: .*above the first \[\[rule\]\]"),
        ('kind = "maxrun"', "line 4: .*did you mean 'max_run'"),
        ('kind = "subblock"\nwidth = 7\ncount = "A"\nmax = 3', "line 5: .*does not divide"),
        ('kind = "composition"\ncounts = [1, 2, 3, 4]', "line 5: .*add up to 10"),
        ('kind = "regex"\npattern = "\\d+"', "line 5.*backslash"),
        ("My rules", "line 4.*title"),
        ('kind =\xa0"gc"', "line 4.*no-break space"),
    ],
)
def test_faults_in_a_rule_file_name_cause_and_line(tmp_path, rule, message):
    (tmp_path / "titled").write_text("My motifs\n>a\nACGT\n")
    (tmp_path / "rna").write_text(">a\nACGT\n>b\nACGU\n")
    (tmp_path / "rules.toml").write_text(f'alphabet = "ACGT"\nlength = 20\n[[rule]]\n{rule}\n')
    with pytest.raises(rc.RulesError, match=message):
        rc.load(tmp_path / "rules.toml")


@pytest.mark.parametrize("kind", PACKERS)
def test_damage_to_compressed_words_is_an_error(kind):
    text = b"".join(word.tobytes() + b"\n" for word in DNA.encode_bytes(DATA))
    packed = PACKERS[kind].compress(text)
    for damaged in (packed[:-1], packed[: len(packed) // 2], packed + packed[1:]):
        with pytest.raises(rc.DataError, match=f"the {kind}-compressed input is damaged"):
            list(decode_stream(DNA._book, [damaged], None, 1))


@pytest.mark.parametrize("isal", [True, False])
def test_gzip_in_pieces_of_any_size(monkeypatch, isal):
    if not isal:
        monkeypatch.setitem(sys.modules, "isal.igzip_lib", None)
    rng = random.Random(0)
    for _ in range(60):
        parts = [rng.randbytes(rng.randint(0, 300)) * rng.choice([1, 400]) for _ in range(rng.randint(1, 4))]
        packed, step = b"".join(gzip.compress(part, 1) for part in parts), rng.randint(2, 500)
        chunks = [packed[start : start + step] for start in range(0, len(packed), step)]
        size = rng.choice([max(len(parts[0]), 100), 100, 1 << 20])
        assert b"".join(unpacked(chunks, size)) == b"".join(parts)


@pytest.mark.sweep
@pytest.mark.parametrize("module", PACKERS.values())
def test_input_that_unpacks_to_many_chunks(tmp_path, module):
    (tmp_path / "reads").write_bytes(module.compress(b"ACGTACGTACGTACGTACGTACGTACGTACG\n" * 100_000))
    assert list(rc.dna.read(tmp_path / "reads")) == ["ACGTACGTACGTACGTACGTACGTACGTACG"] * 100_000


def test_a_comment_above_json_is_a_fault_of_json(tmp_path):
    (tmp_path / "rules.json").write_text('// mine\n{"alphabet": "01", "length": 4}')
    with pytest.raises(rc.RulesError, match=r"not valid JSON.*line 1.*// mine"):
        rc.load(tmp_path / "rules.json")


def test_a_later_version_of_the_rule_file_is_refused():
    assert rc.Code.from_dict(DNA.to_dict() | {"version": 1}) == DNA
    with pytest.raises(rc.RulesError, match="version 2"):
        rc.Code.from_dict(DNA.to_dict() | {"version": 2, "new key": 0})
