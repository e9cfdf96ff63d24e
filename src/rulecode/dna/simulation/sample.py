"""Which molecules are in the tube, and in what order they are read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.numbers import Floats, Ints, Mask
from .distributions import gamma
from .settings import Settings


class Sample(NamedTuple):
    """A template is a molecule that passed the bottleneck. If there is none, it is an oligo with all its molecules."""

    oligos: Ints  # of each template
    present: Mask  # the templates whose oligo is not lost
    depths: Floats  # the reads of each template that is present, on average
    reads: Ints  # of each template, in this lane

    def sequenced_again(self, generator: "np.random.Generator") -> "Sample":
        return self._replace(reads=generator.poisson(self.depths) * self.present)

    def order(self, generator: "np.random.Generator") -> NDArray[np.int32]:
        """The template of each read."""
        return generator.permutation(np.repeat(np.arange(len(self.reads), dtype=np.int32), self.reads))


def sampled(size: int, settings: Settings, generator: "np.random.Generator") -> Sample:
    """From so many oligos. The reads for a seed depend on the order of the draws."""
    abundances = gamma(settings.evenness, size, generator)
    if settings.molecules is None:
        oligos = np.arange(size)
        depths = settings.depth * abundances
    else:
        oligos = np.repeat(np.arange(size), generator.poisson(settings.molecules * abundances))
        depths = settings.depth / settings.molecules * gamma(settings.pcr_evenness, len(oligos), generator)
    reads = generator.poisson(depths)
    present = (generator.random(size) >= settings.loss)[oligos]
    return Sample(oligos, present, depths, reads * present)
