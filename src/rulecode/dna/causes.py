"""The likely cause, when the reads give too little."""

import math
import os
from collections import Counter
from contextlib import suppress
from itertools import takewhile, zip_longest
from statistics import median

import numpy as np

from .. import DamagedError, DataError, RulecodeError, RulesError, TruncatedError, WrongRulesError
from ..base.errors import brief
from .layout import HEADERS, VERSION
from .locate import ANCHOR
from .oligo import INDEX_BITS, LABEL_BITS
from .sift import Sieve
from .strands import reverse_complement, with_primers
from .votes import Elected

_OUT_OF_STEP = ", or R1 and R2 are not in the same order"
_NOISY = 0.03  # wrong bases, at which a word of 150 is clean once in a hundred reads


def _by_chance(sieve: Sieve, elected: Elected) -> bool:
    """Whether no pool's mark is on more oligos than chance would put it on."""
    found = int(np.bincount(elected.labels >> INDEX_BITS, minlength=1).max())
    chance = sieve.guesses / 2 ** (sieve.layout.tag_bits - INDEX_BITS)
    log_by_chance = (LABEL_BITS - INDEX_BITS) * math.log(2) + found * math.log(chance or 1) - math.lgamma(found + 1)
    return bool(found <= chance or log_by_chance > math.log(1e-3))


def no_header(sieve: Sieve, elected: Elected) -> RulecodeError:
    if not sieve.reads:
        return TruncatedError("the input holds no reads")
    if _by_chance(sieve, elected):
        return _no_oligo(sieve)
    marks, indexes = np.divmod(elected.labels, 1 << INDEX_BITS)
    ours = marks == np.bincount(marks).argmax()
    found = int(ours.sum())
    if newer := [header.version for header in sieve.headers if header.version > VERSION]:
        return DataError(f"this is a pool of version {newer[0]}, and this rulecode reads version {VERSION}: upgrade it")
    size = int(2 * (np.median(indexes[ours]) - HEADERS)) + 2
    return shortage(
        sieve,
        int(elected.votes[ours].sum()),
        f"found {found:,}, and no copy of the header among them. The pool seems to have about "
        f"{max(size, found + 1):,}, so up to {max(size - found, 1):,} more are needed",
    )


def shortage(sieve: Sieve, used: int, what: str) -> DataError:
    """The error for too few oligos. A wrong primer may change only some of the words, and so cause it too."""
    few = f"only {used:,} of {sieve.reads:,} reads hold an oligo"
    if used > 0.75 * sieve.reads:
        advice = "sequence more reads"
    elif mended := _mended_primers(sieve):
        return mended
    elif used > 0.1 * sieve.reads:
        advice = f"sequence more reads, and since {few}, check the primers"
    else:
        paired = any(not isinstance(read, str) for read in sieve.sample)
        advice = f"{few}, so the rest are foreign or have too many errors{_OUT_OF_STEP * paired}"
    return TruncatedError(f"too few oligos: {what}; {advice}")


def _no_oligo(sieve: Sieve) -> RulecodeError:
    code, strands = sieve.code, sieve.locator.strands
    mates = [[read] if isinstance(read, str) else read for read in sieve.sample]
    if os.path.isfile(mates[0][0]):
        return RulesError(f"expected reads, but got the name {brief(mates[0][0])}; pass rulecode.dna.read(*paths)")
    reads = [read.upper() for group in mates for read in group]
    none = f"none of the {sieve.reads:,} reads holds an oligo"
    if mended := _mended_primers(sieve):
        return mended
    anchored = [(read, s.head) for s in strands if s.head for read in reads if s.head[-ANCHOR:] in read]
    primed, paired = len(anchored) > len(reads) / 10, median(map(len, mates)) > 1
    length, room = median(map(len, reads)), median(sum(map(len, group)) for group in mates)
    if room < code.length + primed * sum(len(s.head) for s in strands[: 1 + paired]):
        other = "the mates do not meet: sequence longer reads" if paired else "a mate is missing: give R1 and R2"
        return WrongRulesError(
            f"{none}: the reads have about {length:.0f} bases, too few for a word of {code.length}"
            f"{' and its primer' * primed}. Either these are the wrong rules, or {other}"
        )
    if primed and (rate := _error_rate(anchored)) > _NOISY:
        return DamagedError(
            f"too many errors: {none}. Their primers show about {rate:.0%} wrong bases, and a read must have none "
            "in its word; make a consensus of the reads first"
        )
    if primed:
        order = _OUT_OF_STEP * (paired and length < code.length + len(strands[0].head))
        return WrongRulesError(f"wrong rules, or a wrong base in a primer{order}: the reads have a primer, but {none}")
    if start := _common_start(reads):
        advice = "use those that encoded the pool" if code.before else "give those that encoded the pool (--primers)"
        return WrongRulesError(f"wrong primers: {none}, and many begin with {start}; {advice}")
    return WrongRulesError(
        f"wrong rules or primers: {none}. Decode with those that encoded the pool; the primers count even when "
        "the reads are trimmed. Otherwise the reads have too many errors"
    )


def _mended_primers(sieve: Sieve) -> WrongRulesError | None:
    """Tries the usual mistakes on some of the reads."""
    forward, reverse = str(sieve.code.before).upper(), reverse_complement(str(sieve.code.after).upper())
    mends = {
        (reverse, forward): "they are swapped",
        (forward, reverse_complement(reverse)): "the reverse primer was given as its reverse complement",
        (reverse_complement(forward), reverse): "the forward primer was given as its reverse complement",
    }
    mends.pop((forward, reverse), None)
    as_given = len(Sieve(sieve.code, sieve.sample).votes.elected().labels)
    for primers, mistake in mends.items():
        with suppress(RulesError):  # such primers may leave no word
            trial = Sieve(with_primers(sieve.code.replace(before=(), after=()), primers), sieve.sample)
            if len((elected := trial.votes.elected()).labels) > 1.2 * as_given and not _by_chance(trial, elected):
                return WrongRulesError(f"wrong primers: {mistake}. The reads fit the primers {' '.join(primers)}")
    return None


def _error_rate(anchored: list[tuple[str, str]]) -> float:
    """From the 6 bases before a primer's anchor. Their common spellings are true, whatever primer was given."""
    places = [(read, read.find(head[-ANCHOR:])) for read, head in anchored if len(head) >= ANCHOR + 6]
    spellings = Counter(read[place - 6 : place] for read, place in places if place >= 6)
    if (total := spellings.total()) < 100:
        return 0
    return float(1 - (sum(count for count in spellings.values() if count > total / 20) / total) ** (1 / 6))


def _common_start(reads: list[str]) -> str:
    """Words are whitened, so bases that many reads begin with are a primer."""
    seed, count = Counter(read[:10] for read in reads).most_common(1)[0]
    alike = {read[:60] for read in reads if read.startswith(seed)}
    if len(alike) < 3 or count < len(reads) / 4:
        return ""
    columns = (Counter(column).most_common(1)[0] for column in zip_longest(*alike, fillvalue=""))
    return "".join(base for base, _ in takewhile(lambda best: best[1] > 0.8 * len(alike), columns))
