"""From oligos to molecules. What happens here is in every read of the molecule."""

import numpy as np

from ...base.numbers import Mask
from .draws import Draws
from .edits import Edits
from .molecules import Bases, Molecules
from .settings import Settings


def synthesised(oligos: Bases, settings: Settings, draws: Draws) -> Molecules:
    """A molecule for each row."""
    molecules = Molecules.of_rows(oligos)
    if any(settings.synthesis._rates):
        molecules = Edits.of_molecules(settings.synthesis, oligos.shape[1], draws).applied(molecules)
    if settings.truncated:
        molecules = _truncated(molecules, settings, draws)
    if settings.ragged:
        molecules = _ragged(molecules, settings.ragged, draws)
    return molecules


def is_truncated(settings: Settings, draws: Draws) -> Mask:
    return draws.uniform("truncated", 1)[:, 0] < settings.truncated


def _truncated(molecules: Molecules, settings: Settings, draws: Draws) -> Molecules:
    lengths = molecules.lengths
    share, side = draws.uniform("truncation", 2).T
    missing = np.ceil(share * (lengths - 1)).astype(np.int64) * is_truncated(settings, draws)
    start = np.where(side < 0.5, missing, 0)
    return molecules.cut(start, start + lengths - missing)


def _ragged(molecules: Molecules, mean: float, draws: Draws) -> Molecules:
    """Each end loses a geometric number of bases."""
    one_more = mean / (1 + mean)  # the chance of that
    left, right = (np.log1p(-draws.uniform("ragged", 2)) / np.log(one_more)).astype(np.int64).T
    return molecules.cut(left, molecules.lengths - right)
