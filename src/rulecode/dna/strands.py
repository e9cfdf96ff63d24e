"""The two strands of an oligo, and its primers."""

from collections.abc import Sequence

from .. import Code, RulesError
from ..base.errors import brief

_COMPLEMENT = bytes.maketrans(b"ACGTacgt", b"TGCAtgca")


def reverse_complement(bases: str) -> str:
    return bases.translate(_COMPLEMENT)[::-1]


def with_primers(code: Code, primers: Sequence[str] | None) -> Code:
    """The code whose fixed text is the forward primer, and the reverse complement of the reverse primer."""
    if not isinstance(code, Code):
        raise RulesError(f"expected a Code, such as rulecode.load('dna'), but got {brief(code)}")
    if not isinstance(code.alphabet, str) or "".join(sorted(code.alphabet)) not in ("ACGT", "acgt"):
        raise RulesError(f"a DNA pool needs rules over the alphabet ACGT, not {brief(code.alphabet)}")
    if primers is None:
        return code
    if not isinstance(primers, list | tuple) or [isinstance(primer, str) for primer in primers] != [True] * 2:
        raise RulesError(f"primers are a pair of strings, forward and reverse, not {brief(primers)}")
    forward, reverse = ("".join(primer.split()).upper() for primer in primers)
    for primer in (forward, reverse):
        if foreign := primer.lstrip("ACGT")[:1]:
            advice = "U is RNA, so write T" if foreign == "U" else "a primer is A, C, G and T only"
            raise RulesError(f"the primer {brief(primer)} has {foreign!r}; {advice}")
    primed = code.replace(before=forward, after=reverse_complement(reverse))
    if (code.before or code.after) and primed != code:
        raise RulesError("the rules have before and after, which stand for the primers; give only one of the two")
    return code if primed == code else primed
