"""From inserts to reads."""

import math

import numpy as np

from ...base.numbers import Bytes, Ints, Mask
from ...noise.clusters import ragged_range
from ..files.sequences import UNKNOWN, Sequences
from .edits import Edits
from .molecules import BASE_MASK, Bases, Molecules, ligated
from .settings import Settings

_G = 2  # what a two-colour machine calls when it sees no light
_WORST, _BEST = 2, 40  # the range of Illumina's Phred values
# True qualities have two levels. These shares make the lower one about Q7, and leave some errors that nothing shows.
_FLAGGED_ERRORS = 0.8  # the share of the errors that get the lower
_FALSE_ALARMS = 3  # right bases that get it too, for each error


def sequenced(
    inserts: Molecules, settings: Settings, is_r2: bool, generator: "np.random.Generator"
) -> tuple[Sequences, Bases]:
    """A read of each insert from its 5' end, and the reads' bases with their places in the word."""
    templates = _with_adapters(inserts, settings)
    edits = Edits.of_reads(settings.sequencing, len(templates.bases), generator)
    reads = edits.applied(templates)
    qualities = _qualities(edits.wrong(len(templates.bases)), settings, generator) if settings.qualities else None
    if settings.read_length is not None:
        lengths = reads.lengths.clip(max=settings.read_length)
        kept = ragged_range(reads.starts, lengths)
        reads = Molecules(reads.bases[kept], lengths.cumsum())
        qualities = None if qualities is None else qualities[kept]
    called = Sequences((reads.bases & BASE_MASK).astype(np.uint8, copy=False), reads.ends, qualities)
    if is_r2 and settings.failed_r2:
        _fail(called, settings, generator)
        return called, np.zeros_like(reads.bases)
    if not is_r2:
        for cycle in settings.bad_cycles:
            _miscall(called, (reads.starts + cycle)[reads.lengths > cycle], settings)
    return called, reads.bases


def _with_adapters(inserts: Molecules, settings: Settings) -> Molecules:
    if not settings.adapter:
        return inserts
    count = len(inserts.ends)
    adapters = Molecules.of_text(settings.adapter, count)
    if settings.read_length is None:
        return ligated(adapters.flipped(), inserts, adapters)
    reach = 2 * settings.read_length  # so that a read has its length even after deletions
    poly_g = Molecules.of_text("G" * reach, count).cut(inserts.lengths, reach)
    return ligated(inserts, adapters, poly_g)


def _qualities(wrong: Mask, settings: Settings, generator: "np.random.Generator") -> Bytes:
    """True ones give the chance of a sequencing error. No machine sees the errors of synthesis."""
    if settings.qualities == "placeholder":
        return np.full(len(wrong), settings.placeholder, np.uint8)
    if settings.qualities == "false":
        return generator.integers(_WORST, _BEST + 1, len(wrong), np.uint8)
    errors = sum(settings.sequencing._rates)
    flagged = _FLAGGED_ERRORS * errors
    alarms = min(_FALSE_ALARMS * errors, (1 - errors) / 2)  # at most half of the right bases
    low = _phred(flagged, flagged + alarms)
    high = _phred(errors - flagged, 1 - flagged - alarms)
    is_low = generator.random(len(wrong), np.float32) < np.where(wrong, _FLAGGED_ERRORS, alarms / (1 - errors))
    return np.where(is_low, low, high).astype(np.uint8)


def _phred(errors: float, bases: float) -> int:
    return min(round(-10 * math.log10(errors / bases)), _BEST) if errors > 0 else _BEST


def _miscall(reads: Sequences, places: Ints, settings: Settings) -> None:
    reads.bases[places] = (reads.bases[places] + 1) % 4
    if reads.qualities is not None and settings.qualities != "placeholder":
        reads.qualities[places] = _WORST if settings.bad_cycles_flagged else reads.qualities.max(initial=0)


def _fail(reads: Sequences, settings: Settings, generator: "np.random.Generator") -> None:
    """Poly-G keeps its qualities, since the machine is sure of the dark."""
    if settings.failed_r2 == "poly-G":
        reads.bases[:] = _G
        return
    reads.bases[:] = UNKNOWN if settings.failed_r2 == "N" else generator.integers(0, 4, len(reads.bases))
    if reads.qualities is not None and settings.qualities == "true":
        reads.qualities[:] = _WORST
