"""Each message is given for its own cause, and for no other."""

import random
import re

import pytest

import rulecode as rc
from definitions import reverse_complement
from pools import CODE, DATA, FWD, NEXTERA, PRIMERS, REV, bases


@pytest.mark.sweep
def test_too_few_oligos_says_how_many_more(oligos):
    with pytest.raises(rc.TruncatedError, match="at least 37 more are needed"):
        rc.dna.decode(CODE, oligos[:-37], primers=PRIMERS)
    with pytest.raises(rc.TruncatedError, match="no copy of the header"):
        rc.dna.decode(CODE, oligos[1:], primers=PRIMERS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "primers", "cut", "message"),
    [
        (CODE.replace(rules=[rc.MaxRun(3)]), PRIMERS, slice(None), "^wrong rules"),
        (CODE.replace(length=152), PRIMERS, slice(None), "^wrong rules"),
        (CODE, ("TTGACCAGTAGCATGCAGGG", "CCATGATCGGTACTGACAAA"), slice(None), f"^wrong primers.*{FWD}"),
        (CODE, None, slice(None), f"^wrong primers.*{FWD}.*--primers"),
        (CODE, (REV, FWD), slice(None), f"^wrong primers.*swapped.*{FWD} {REV}"),
        (CODE, (FWD, reverse_complement(REV)), slice(20, -20), f"reverse primer.*complement.*{FWD} {REV}"),
        (CODE, None, slice(20, -20), "^no pool was found.*the primers"),
        (CODE, PRIMERS, slice(150), "R1 and R2"),
    ],
)
def test_the_likely_cause_is_named(oligos, code, primers, cut, message):
    with pytest.raises(rc.WrongRulesError, match=message):
        rc.dna.decode(code, [oligo[cut] for oligo in oligos[:150]], primers=primers)


@pytest.mark.slow
def test_faults_of_the_reads_are_named(version):
    oligos = list(rc.dna.encode(CODE, DATA[:2000], primers=PRIMERS, redundancy=0, version=version))
    rng, back = random.Random(0), [reverse_complement(oligo) for oligo in oligos]
    noisy = ["".join(rng.choice("ACGT") if rng.random() < 0.12 else base for base in read) for read in oligos + back]
    cases = {
        r"^too many errors.*about (7|8|9|10|11)[.%]": noisy,
        "the mates do not meet": [(one[:85], other[:85]) for one, other in zip(oligos, back, strict=True)],
        "^R1 and R2 are not in the same order": [(a[:120], b[:120]) for a, b in zip(oligos[1:], back, strict=False)],
        r"^too many errors: found (9|\d\d) of .* more reads would help": oligos[:9] + noisy,
        "^too few oligos.*missing from the sample": oligos[:50] * 12,
        "^the input holds no reads": [],
        "^no pool was found.*not of a pool": [bases(rng, 190) for _ in range(100)],
    }
    for message, reads in cases.items():
        with pytest.raises(rc.DataError) as error:
            rc.dna.decode(CODE, reads, primers=PRIMERS)
        assert [other for other in cases if re.search(other, str(error.value))][-1:] == [message], error.value
    with pytest.raises(rc.RulesError, match=r"dna\.read"):
        rc.dna.decode(CODE, [__file__])


@pytest.mark.slow
@pytest.mark.parametrize("errors", [0, 0.02])
def test_as_many_more_reads_as_advised_give_the_file(errors):
    data = DATA[: 2000 if errors else 6000]
    pool = rc.dna.encode(CODE, data, redundancy=0.3)
    reads = list(pool.reads(rc.Channel(errors, errors, errors), 20, seed=0))
    first = len(pool) * (2 if errors else 1)
    with pytest.raises(rc.DataError, match="more reads would help") as error:
        rc.dna.decode(CODE, reads[:first])
    more = int(re.search(r"about ([\d,]+) more,", str(error.value))[1].replace(",", ""))
    assert rc.dna.decode(CODE, reads[: first + more * 5 // 4]).data == data
    with pytest.raises(rc.DataError):
        rc.dna.decode(CODE, reads[: first + more // 4])


@pytest.mark.slow
@pytest.mark.parametrize(("primers", "lead"), [(PRIMERS, ""), (NEXTERA, "AATGTACTTCGTTCAGTTACGTATTGCT")])
def test_lost_primers_are_read_from_noisy_reads(version, primers, lead):
    pool = rc.dna.encode(CODE, DATA[:2000], primers=primers, version=version)
    reads = [lead + read for read in pool.reads(rc.Channel(0.01, 0.01, 0.01), 8, seed=0)]
    try:
        result = rc.dna.decode(CODE, reads)
    except rc.WrongRulesError as error:
        result = rc.dna.decode(CODE, reads, primers=re.search(r"fit the primers (\w+) (\w+)", str(error)).groups())
    assert result.data == DATA[:2000]


@pytest.mark.slow
def test_another_length_is_measured(oligos):
    with pytest.raises(rc.WrongRulesError, match="have 150 bases, not 140"):
        rc.dna.decode(CODE.replace(length=140), oligos[:200], primers=PRIMERS)
