"""The likely cause, when the reads hold no header."""

import math
from collections import Counter
from itertools import takewhile, zip_longest
from statistics import median

import numpy as np

from .. import DataError, TruncatedError, WrongRulesError
from .layout import HEADERS, VERSION
from .oligo import INDEX_BITS, LABEL_BITS
from .sift import Sieve
from .votes import Elected


def no_header(sieve: Sieve, elected: Elected) -> DataError:
    if not sieve.reads:
        return TruncatedError("the input holds no reads")
    marks, indexes = np.divmod(elected.labels, 1 << INDEX_BITS)
    tally = np.bincount(marks, minlength=1)
    found, chance = int(tally.max()), sieve.guesses / 2 ** (sieve.layout.tag_bits - INDEX_BITS)
    log_by_chance = (LABEL_BITS - INDEX_BITS) * math.log(2) + found * math.log(chance or 1) - math.lgamma(found + 1)
    if found <= chance or log_by_chance > math.log(1e-3):
        return _no_oligo(sieve)
    if newer := [header.version for header in sieve.headers if header.version > VERSION]:
        return DataError(f"this is a pool of version {newer[0]}, and this rulecode reads version {VERSION}: upgrade it")
    size = int(2 * (np.median(indexes[marks == tally.argmax()]) - HEADERS)) + 2
    return TruncatedError(
        f"too few oligos: found {found:,}, and no copy of the header among them. The pool seems to have about "
        f"{max(size, found + 1):,}, so up to {max(size - found, 1):,} more are needed; sequence more reads"
    )


def _no_oligo(sieve: Sieve) -> DataError:
    code, strands = sieve.code, sieve.locator.strands
    mates = [[read] if isinstance(read, str) else read for read in sieve.sample]
    reads = [read.upper() for group in mates for read in group]
    none = f"none of the {sieve.reads:,} reads holds an oligo"
    primed = any(sum(s.head[-12:] in read for read in reads) > len(reads) / 10 for s in strands if s.head)
    length, room = median(map(len, reads)), median(sum(map(len, group)) for group in mates)
    if room < code.length + primed * len(strands[0].head):
        return WrongRulesError(
            f"{none}: the reads have about {length:.0f} bases, too few for a word of {code.length}"
            f"{' and its primer' * primed}. Either these are the wrong rules, or a mate is missing: give R1 and R2"
        )
    if primed:
        return WrongRulesError(f"wrong rules, or a wrong or swapped primer: the reads have a primer, but {none}")
    if start := _common_start(reads):
        advice = "use those that encoded the pool" if code.before else "give those that encoded the pool (--primers)"
        return WrongRulesError(f"wrong primers: {none}, and many begin with {start}; {advice}")
    return WrongRulesError(
        f"wrong rules or primers: {none}. Decode with those that encoded the pool; the primers count even when "
        "the reads are trimmed"
    )


def _common_start(reads: list[str]) -> str:
    """Words are whitened, so bases that many reads begin with are a primer."""
    seed, count = Counter(read[:10] for read in reads).most_common(1)[0]
    alike = {read[:60] for read in reads if read.startswith(seed)}
    if len(alike) < 3 or count < len(reads) / 4:
        return ""
    columns = (Counter(column).most_common(1)[0] for column in zip_longest(*alike, fillvalue=""))
    return "".join(base for base, _ in takewhile(lambda best: best[1] > 0.8 * len(alike), columns))
