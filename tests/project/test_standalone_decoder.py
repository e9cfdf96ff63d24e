"""The documented formats are the real ones: a decoder written from the docs reads what rulecode writes."""

import ast
import csv
import hashlib
import json
import random
import sys
import tomllib
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import rulecode
import small_codes
import standalone_decoder as standalone

DATA = Path(__file__).parent.parent / "data"
FROZEN, FROZEN_2, FROZEN_3 = DATA / "frozen", DATA / "frozen-2", DATA / "frozen-3"
MESSAGES = {
    "frozen": "message.bin",
    "frozen-2/checks": "message.bin",
    "frozen-2/rules": "message.txt",
    "frozen-2/stateful": "data.bin",
    "frozen-3/bands": "../message.txt",
    "frozen-3/controls": "../message.txt",
    "frozen-3/tables": "../message.txt",
}
LAYOUTS = ".lines", ".fasta", ".packed"
FILES = [f"{own}/{path.name}" for own in MESSAGES for path in sorted((DATA / own).iterdir()) if path.suffix in LAYOUTS]
STREAMS = [path.relative_to(DATA).with_suffix("").as_posix() for path in sorted(FROZEN_3.glob("*/*.stream"))]
MESSAGE = (FROZEN / "message.bin").read_bytes()
PRIMERS = "CTACACGACGCTCTTCCGAT", "GTGACTGGAGTTCAGACGTG"
POOLS = json.loads((FROZEN_2 / "pools/pools.json").read_text())

# Random rules are often of the legal but odd sort that gets a warning.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def spec(name):
    path = DATA / f"{name}.toml"
    rules = tomllib.loads(path.read_text())
    if "table" in rules:
        _, *rules["table"] = csv.reader(path.with_name(rules["table"]).read_text().splitlines())
    return rules


@cache
def code(name):
    return standalone.Code(spec(name))


def cases(name):
    return json.loads((FROZEN_2 / name).read_text())


def decode_lines(name, lines):
    return standalone.decode_file(code(name), "".join(f"{line}\n" for line in lines).encode(), "lines")


def lines_of(name):
    return (DATA / name).read_text().splitlines()


def oligos_1():
    return [line.split(",")[1] for line in lines_of("frozen/pool.csv")[1:]]


def test_the_decoder_imports_nothing_of_the_package():
    imported = set()
    for path in Path(standalone.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names == {"numpy", "raptorq", "xxhash"}


def test_every_rule_file_has_a_fixture():
    rule_files = {path for folder in (FROZEN, FROZEN_2, FROZEN_3) for path in folder.rglob("*.toml")}
    pools = {FROZEN / "pool.toml", FROZEN_3 / "record/record.toml"}
    assert {(DATA / file).with_suffix(".toml") for file in FILES} | pools == rule_files


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES)
def test_fixture(file):
    (name, layout), folder = file.split("."), file.rpartition("/")[0]
    message = (DATA / folder / MESSAGES[folder]).read_bytes()
    assert standalone.decode_file(code(name), (DATA / file).read_bytes(), layout) == message


@pytest.mark.slow
def test_digests_of_joined_and_narrowed_codes():
    for case in json.loads((FROZEN / "digests.json").read_text())["codes"]:
        alphabet = case["rules"]["alphabet"]
        dtype = "S1" if isinstance(alphabet, str) else np.min_scalar_type(-max(map(abs, alphabet)))
        words = np.array(list(alphabet), dtype)[standalone.frame(standalone.Code(case["rules"]), MESSAGE), ...]
        assert hashlib.sha256(words.tobytes()).hexdigest()[:16] == case["digest"], case["rules"]


def test_words_in_use():
    for case in cases("use/words.json"):
        own = standalone.Code(case["rules"])
        pieces = own.decode(map(own.rules.positions, case["words"].values()))
        assert own.bits == case["bits"]
        assert [f"{int(piece, 2):x}" for piece in pieces] == list(case["words"])


def test_stateful_tables():
    for case in cases("stateful/tables.json"):
        coder = standalone.Code(case["rules"]).coder
        table = [[[coder.words[word] for word in row] for row in coder.encoder.words], coder.encoder.targets]
        assert hashlib.sha256(json.dumps(table).encode()).hexdigest() == case["sha256"], case["rules"]


@pytest.mark.sweep
@pytest.mark.parametrize("name", STREAMS)
def test_stream_with_controls(name):
    own, lines = code(name), [line.split() for line in lines_of(f"{name}.stream")]
    numbers = {control: number for number, control in enumerate(own.rules.controls)}
    pieces = [numbers.get(text, text) for text, _ in lines if text != "-"]  # "-" is the input of a closing word.
    words = [own.rules.positions(word) for _, word in lines]
    assert list(own.decode(words)) == pieces
    assert own.encode(pieces + ["0" * own.bits] * own.look_ahead) == words


def digest_of_words(rules):
    own = standalone.Code(rules)
    words = standalone.frame(own, (FROZEN_3 / "message.txt").read_bytes())
    return hashlib.sha256(
        "\n".join(" ".join(own.rules.symbols[a] for a in word) for word in words).encode()
    ).hexdigest()


def test_digest_of_a_long_band():
    case = json.loads((FROZEN_3 / "bands/long.json").read_text())
    assert digest_of_words(case["rules"]) == case["sha256"]


def test_digests_of_the_standard_presets():
    for name, case in json.loads((FROZEN_3 / "tables/presets.json").read_text()).items():
        assert digest_of_words(rulecode.load(name).to_dict()) == case["words"], name


def test_outer_code():
    for case in cases("outer-code/symbols.json"):
        t, first = case["bits"], case["first"]
        source, repair = ([f"{int(s, 16):0{4 * len(s)}b}"[:t] for s in case[key]] for key in ("source", "repair"))
        wanted = range(first, first + len(repair))
        assert standalone.interpolate(dict(enumerate(source)), len(source), case["length"], t, wanted) == repair


@pytest.mark.raptorq
def test_pool_of_version_1():
    oligos = oligos_1()
    for reads in (oligos, oligos[len(oligos) // 2 :]):
        assert standalone.decode_pool_1(spec("frozen/pool"), reads, PRIMERS) == MESSAGE


@pytest.mark.parametrize("name", POOLS)
def test_pool_of_version_2(name):
    case, oligos = POOLS[name], lines_of(f"frozen-2/pools/{name}.txt")
    kept = [oligo for i, oligo in enumerate(oligos) if i not in case["lost"]]
    whole, mended = (standalone.decode_pool_2(case["rules"], reads, case["primers"]) for reads in (oligos, kept))
    assert whole.data == mended.data == (FROZEN_2 / "pools/message.bin").read_bytes()
    assert mended.repaired > whole.repaired


def test_record_of_an_archive():
    record, reads = spec("frozen-3/record/record"), lines_of("frozen-3/record/reads.txt")
    members = [member for member, _ in standalone.members(standalone.decode_record(record, reads))]
    paths = [member.name.encode().split(b"/") for member in members]
    assert len(paths) > 1
    assert paths == sorted(paths)
    assert {(member.mtime, member.uid, member.gid, member.uname) for member in members} == {(315_619_200, 0, 0, "")}
    for change, message in [({"size": 1}, "not the record's"), ({"pool": "00"}, "name"), ({"colour": 1}, "keys")]:
        with pytest.raises(ValueError, match=message):
            standalone.decode_record(record | {"record": record["record"] | change}, reads)


@pytest.mark.slow
def test_pool_of_several_blocks():
    case = cases("pools/blocks.json")
    data = hashlib.shake_128(b"rulecode").digest(case["size"])
    oligos = sorted(rulecode.dna.encode(rulecode.Code.from_dict(case["rules"]), data, oligos=case["oligos"]))
    pool = standalone.decode_pool_2(case["rules"], random.Random(0).sample(oligos, len(oligos) - 20))
    assert pool.data == data
    assert pool.layout.n > 2 ** (pool.layout.t // -(-pool.layout.t // 16))
    assert pool.repaired > 10


@pytest.mark.parametrize("seed", range(8))
def test_fresh_pool(seed):
    rng = random.Random(seed)
    rules = {"alphabet": "ACGT", "length": rng.randint(66, 130), "rule": [{"kind": "max_run", "max": 3}]}
    rules |= rng.choice([{}, {"checks": rng.randint(20, 44)}, {"use": "spread", "precision": 6}, {"before": "ACCGT"}])
    primers = None if "before" in rules else rng.choice([None, PRIMERS])
    data = rng.randbytes(rng.choice([0, rng.randint(1, 600)]))
    oligos = list(rulecode.dna.encode(rulecode.Code.from_dict(rules), data, primers=primers, redundancy=1))
    assert standalone.decode_pool_2(rules, rng.sample(oligos, len(oligos) * 4 // 5), primers).data == data


def compare(rules):
    """The standalone code, which reads and writes as the package does, or None if both refuse the rules."""
    data = b"any bytes at all"
    try:
        theirs = rulecode.Code.from_dict(rules)
        rows = theirs.encode_bytes(data)
    except rulecode.RulesError:
        with pytest.raises(
            ValueError, match=r"too few words|no choice|no word|under two words|no data bits|no look-ahead"
        ):
            standalone.Code(rules)
        return None
    own = standalone.Code(rules)
    words = [own.rules.positions(row) for row in rows.astype(str).tolist()]
    assert (own.bits, own.look_ahead) == (theirs.bits, theirs.look_ahead), rules
    assert standalone.unframe(own, words)[0] == data, rules
    assert standalone.frame(own, data) == words, rules
    assert own.rules.controls == list(theirs.controls), rules
    if theirs.controls:
        compare_controls(own, theirs)
    return own


def compare_controls(own, theirs):
    rng = np.random.default_rng(0)
    bits = rng.integers(2, size=(100, own.bits))
    control = np.where(rng.random(100) < 0.5, -1, rng.integers(len(theirs.controls), size=100))
    pieces = ["".join(map(str, row)) if c < 0 else c for row, c in zip(bits, control.tolist(), strict=True)]
    words = [own.rules.positions(row) for row in theirs.encode(bits, control=control).astype(str).tolist()]
    assert list(own.decode(words)) == pieces, theirs
    assert own.encode(pieces + ["0" * own.bits] * own.look_ahead) == words, theirs


@pytest.mark.sweep
@pytest.mark.parametrize(("family", "count"), [("block", 24), ("selection", 10), ("wide_window", 16)])
def test_random_block_codes(family, count):
    built = [compare(getattr(small_codes, family)(random.Random(seed))) for seed in range(100, 100 + count)]
    assert built.count(None) < count / 2


@pytest.mark.sweep
@pytest.mark.parametrize(("family", "count"), [("stateful", 12), ("long_stateful", 4), ("stateful_window", 4)])
def test_random_stateful_codes(family, count):
    look_aheads = Counter()
    for seed in range(count):
        rules = getattr(small_codes, family)(random.Random(seed))
        if own := compare(rules):
            fuller = compare(rules | {"bits": own.bits + 1})  # One more bit needs weights over 1.
            look_aheads.update(built.look_ahead > 0 for built in (own, fuller) if built)
    assert look_aheads[False] > count / 2
    assert look_aheads[True]


# These seeds are quick to build.
@pytest.mark.sweep
@pytest.mark.parametrize(
    ("family", "seeds"),
    [
        ("band", range(1000, 1010)),
        ("long_band", [1002, 1004, 1008]),
        ("stateful_band", [1001, 1008, 1009]),
        ("block_controls", [1006, 1008, 1012, 1014, 1015]),
        ("stateful_controls", range(1005, 1009)),
        ("long_controls", [1003]),
    ],
)
def test_random_bands_and_controls(family, seeds):
    built = [compare(getattr(small_codes, family)(random.Random(seed))) for seed in seeds]
    assert built.count(None) < len(built) / 2


def test_random_controls_in_split_states():
    rules = small_codes.run_length_controls(random.Random(1012))
    assert compare(rules | {"bits": compare(rules).bits + 1}).look_ahead


def test_random_stated_tables():
    built = [compare(small_codes.stated_table(random.Random(seed))) for seed in range(40)]
    assert {own and own.look_ahead for own in built} >= {None, 0, 1}


# 70,000 bytes pass the first page of the key stream, and 16,384 end in an empty block.
@pytest.mark.sweep
@pytest.mark.parametrize("size", [0, 16_384, 70_000])
def test_fresh_file(size):
    data = random.Random(size).randbytes(size)
    words = rulecode.load(FROZEN / "exact.toml").encode_bytes(data)
    assert decode_lines("frozen/exact", [row.tobytes().decode() for row in words]) == data


def test_a_word_that_breaks_a_rule_is_refused():
    lines = lines_of("frozen/exact.lines")
    lines[3] = "AAAA" + lines[3][4:]
    with pytest.raises(ValueError, match="invalid word"):
        decode_lines("frozen/exact", lines)


@pytest.mark.parametrize(
    ("name", "row", "bit", "message"),
    [
        ("frozen/exact", 0, -9, "tag"),
        ("frozen/exact", 3, 0, "fails its check"),
        ("frozen/exact", -1, 0, "padding"),
        ("frozen-2/checks/exact", 3, 0, "check bits"),
    ],
)
def test_another_word_of_the_code_is_refused(name, row, bit, message):
    rules, coder, lines = code(name).rules, code(name).coder, lines_of(f"{name}.lines")
    index = coder.index(rules.positions(lines[row])) ^ 1 << bit % coder.w
    lines[row] = "".join(rules.symbols[a] for a in coder.word(index))
    with pytest.raises(ValueError, match=message):
        decode_lines(name, lines)


def test_missing_and_extra_words_are_refused():
    lines = lines_of("frozen/exact.lines")
    with pytest.raises(ValueError, match="cut short"):
        decode_lines("frozen/exact", lines[:-1])
    with pytest.raises(ValueError, match="after the frame"):
        decode_lines("frozen/exact", lines + lines[:1])


def test_a_control_in_a_frame_is_refused():
    own = code("frozen-3/controls/block")
    with pytest.raises(ValueError, match="no control"):
        standalone.unframe(own, own.encode([0]) + standalone.frame(own, b""))


def test_wrong_filling_is_refused():
    content = (FROZEN / "joined.packed").read_bytes()
    with pytest.raises(ValueError, match="filling"):
        standalone.decode_file(code("frozen/joined"), content[:-1] + bytes([content[-1] ^ 1]), "packed")


def test_a_changed_oligo_is_refused():
    first, *rest = oligos_1()
    with pytest.raises(ValueError, match="fails its check"):
        standalone.decode_pool_1(spec("frozen/pool"), [first[:60] + first[61] + first[60] + first[62:], *rest], PRIMERS)
    first, *rest = lines_of("frozen-2/pools/shortest.txt")
    with pytest.raises(ValueError, match="fails its check"):
        standalone.decode_pool_2(POOLS["shortest"]["rules"], [first[::-1], *rest])


@pytest.mark.parametrize(
    "change",
    [{"version": 2}, {"shape": 1}, {"rule": [{"kind": "regex", "pattern": r"(A)\1"}]}, {"rule": [{"kind": ""}]}],
)
def test_other_rules_fail_loudly(change):
    with pytest.raises(NotImplementedError):
        standalone.Code(spec("frozen/exact") | change)
