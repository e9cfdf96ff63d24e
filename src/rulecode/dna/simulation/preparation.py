"""From molecules to the inserts that the sequencer is given."""

import numpy as np

from ...base.numbers import Mask
from .draws import Draws
from .molecules import Molecules, ligated
from .settings import Settings


def chimeric(molecules: Molecules, partners: Molecules, which: Mask, generator: "np.random.Generator") -> Molecules:
    """PCR leaves these copies unfinished at a random place, and finishes them on their partners."""
    lengths = molecules.lengths
    switches = generator.integers(0, lengths + 1)
    heads = molecules.cut(0, np.where(which, switches, lengths))
    tails = partners.cut(switches, partners.lengths * which)
    return ligated(heads, tails)


def tagged(molecules: Molecules, settings: Settings, draws: Draws, generator: "np.random.Generator") -> Molecules:
    """Either strand then begins with a spacer, the barcode and a UMI."""
    count = len(molecules.ends)

    def tag(end: str) -> Molecules:
        spacers = Molecules.of_rows(generator.integers(0, 4, (count, settings.spacer), np.uint8))
        spacers = spacers.cut(0, generator.integers(0, settings.spacer + 1, count))
        umis = Molecules.of_rows(draws.bases(f"{end} UMI", settings.umi))
        return ligated(spacers, Molecules.of_text(settings.barcode, count), umis)

    return ligated(tag("left"), molecules, tag("right").flipped())
