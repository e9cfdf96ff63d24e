"""A pool's record."""

import hashlib
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import rulecode as rc
from pools import CODE, DATA, NEXTERA, PRIMERS
from rulecode.spec import toml_text
from rulecode.spec.rule_file import presets

FROZEN = Path(__file__).parents[2] / "data" / "frozen-3" / "record"
SMALL = DATA[:900]


def test_the_record_alone_decodes(cli):
    Path("motifs.txt").write_text("\n".join(f"GAATT{a}{b}{c}" for a in "ACGT" for b in "ACGT" for c in "ACGT"))
    Path("rules.toml").write_text('alphabet = "ACGT"\nlength = 99\n[[rule]]\nkind = "forbid"\nfile = "motifs.txt"')
    Path("my data").write_bytes(SMALL)
    flags = "-c", "rules.toml", "--max-run", 3, "--primers", *PRIMERS, "--oligo-length", 160, "--checks", 30
    assert "--record" not in cli("dna", "encode", *flags, "my data", "-o", "order", "--record", "r.toml").message
    for name in ("motifs.txt", "rules.toml", "my data"):
        Path(name).unlink()
    text = Path("r.toml").read_text()
    assert all(primer in text for primer in PRIMERS) and hashlib.sha256(SMALL).hexdigest() in text
    assert len(text.splitlines()) < 50 and max(map(len, text.splitlines())) <= 80
    command = next(line for line in text.splitlines() if "rulecode dna decode" in line)
    cli(*shlex.split(command.replace("READS", "order"))[2:])
    assert Path("my data").read_bytes() == SMALL
    assert "all obey" in cli("dna", "check", "-c", "r.toml", "order").message
    assert "of 160 bases" in cli("dna", "trial", "-c", "r.toml", "my data").message
    assert "differ" in cli("dna", "decode", "-c", "r.toml", "order", "--primers", *NEXTERA, status=2).message
    assert "of their own" in cli("dna", "encode", "-c", "dna", "order", "-o", "a", "--record", "a", status=2).message


def test_it_picks_its_pool_and_no_other(tmp_path, version):
    pool, other = (rc.dna.encode(CODE, data, primers=PRIMERS, version=version) for data in (SMALL, DATA[-500:]))
    pool.record.save(tmp_path / "r.toml")
    record = rc.dna.Record.load(tmp_path / "r.toml")
    assert record == pool.record and record.primers == PRIMERS and record.version == version
    assert rc.load(tmp_path / "r.toml") == record.code
    assert rc.dna.decode(record, [*pool, *list(other) * 20]).data == SMALL
    assert rc.dna.decode(record, [*pool, *other], name=other.name).data == DATA[-500:]
    with pytest.raises(rc.DataError, match=f"no pool named '{pool.name}', only {other.name}"):
        rc.dna.decode(record, other)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2\nmore = 1", r"line \d+: this record is of version 2.*upgrade"),
        ("format = 2", "format = 3", "of format 3.*upgrade"),
        ('pool = "', 'pool = "0', "must be 8 hexadecimal digits"),
        ('sha256 = "', 'sha256 = "0', "must be 64 hexadecimal digits"),
        ("size = ", "sise = ", "did you mean 'size'"),
        ("[record]\n", "", r"the line \[record\] is missing"),
        ("size = 900", "size = 901", "a sound file, but not the record's: it has 900 bytes"),
        (hashlib.sha256(SMALL).hexdigest()[-8:], "00000000", "not the record's"),
        (hashlib.sha256(SMALL).hexdigest()[:12], "0" * 12, "one of them is mistyped"),
    ],
)
def test_a_mistyped_record(tmp_path, old, new, cause):
    pool, path = rc.dna.encode(CODE, SMALL), tmp_path / "r.toml"
    pool.record.save(path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(rc.RulecodeError, match=cause):
        rc.dna.decode(rc.dna.Record.load(path), pool)


def test_any_rules_can_be_written_as_toml():
    tables = [rc.load(name).to_dict() for name in presets()]
    tables.append({"alphabet": "\"\\'#", "rule": [{"kind": "x", "weights": {'"': 1.5, "-1": "1/3"}, "w": ["é"] * 99}]})
    for table in tables:
        assert {"rule": []} | tomllib.loads(toml_text.rule_file(table)) == table


def test_the_frozen_record(tmp_path):
    """If this fails, mend the code and never the fixture."""
    shutil.copytree(FROZEN, tmp_path / "run")
    recovery = rc.dna.decode(rc.dna.Record.load(FROZEN / "record.toml"), rc.dna.read(tmp_path / "run"))
    recovery.extract(tmp_path)
    assert (tmp_path / "notes/a/numbers.txt").read_text().split() == [str(n) for n in range(100)]


def test_a_plan_that_allows_for_no_loss(recwarn):
    with pytest.warns(UserWarning, match="may not survive an ordinary loss of 10%"):
        silent = rc.dna.encode(CODE, DATA, errors="6%")
    assert list(silent) == list(rc.dna.encode(CODE, DATA, errors="6%", loss=0))
    with pytest.raises(rc.TruncatedError):
        rc.dna.decode(CODE, silent[: len(silent) * 9 // 10])
    for stated in ({"errors": "nanopore"}, {"errors": "6%", "loss": "10%"}, {"errors": "6%", "redundancy": 0.5}, {}):
        rc.dna.encode(CODE, DATA, **stated)
    assert not recwarn.list
