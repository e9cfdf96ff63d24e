"""What clusters that gave no oligo look like, by their reads alone."""

import math

import numpy as np

from ...base.numbers import Bytes, Ints
from . import task
from .clustered import ClusteredReads
from .locate import OTHER_PRIMER_EDITS
from .templates import Clusters
from .tube import base_numbers, indexes_of

MOST_CLUSTERS = 100  # whose consensus is looked at
_LEAST_CLUSTERS = 10  # fewer are likelier to be amplicons than a pool
_RANDOM_TEXTS = 1000  # which show to within a few in a hundred how often other DNA obeys the rules
_DEVIATIONS = 2.3  # other DNA passes so many once in 100. The cost is an error, where a miss costs a wrong file


def consensus_words(reads: ClusteredReads, found: Clusters, numbers: Ints) -> Bytes:
    """As bases, for each of these clusters and then for the other strand of each. The rules play no part."""
    code, models = reads.code, reads.guessed()
    if not len(numbers):
        return np.zeros((0, code.length), np.uint8)
    reverse = np.arange(2 * len(numbers)) >= len(numbers)
    members, sizes = found.some(np.tile(numbers, 2), reverse, task.CONSENSUS_EFFORT.copies)
    words, _ = task.consensus(code, reads.copies(members, sizes, models.errors), models.of_reads)
    return base_numbers(code)[words.symbols.reshape(len(sizes), -1)[:, : code.length]]


def look_like_a_pool(reads: ClusteredReads, depth: float, total: float, primed: bool) -> bool:
    """Whether the clusters with this depth or more have so many reads in all, and obey the rules beyond chance.

    They are then of a pool whose header is lost, or too damaged to be found.
    """
    found, sites, code = reads.drop_explained(), reads.sites, reads.code
    first = found.members.first
    depths = found.reads * sites.weight[found.leaders]
    has_primers = sites.primed[first] & ~sites.other_primers[first] & (sites.primer_edits[first] < OTHER_PRIMER_EDITS)
    deep = np.flatnonzero((depths >= depth) & (found.sizes > 1) & (found.mostly(has_primers) | (not primed)))
    if len(deep) < _LEAST_CLUSTERS or depths[deep].sum() < total:
        return False

    def share_obeying(both_strands: Bytes) -> float:
        return float(indexes_of(code, both_strands)[0].reshape(2, -1).any(axis=0).mean())

    texts = np.random.default_rng(0).integers(0, 4, (_RANDOM_TEXTS, code.length), np.uint8)
    by_chance = max(share_obeying(np.concatenate([texts, texts[:, ::-1] ^ 3])), 1 / _RANDOM_TEXTS)
    deep = deep[:MOST_CLUSTERS]
    spread = math.sqrt(by_chance * (1 - by_chance) / len(deep))
    return share_obeying(consensus_words(reads, found, deep)) > by_chance + _DEVIATIONS * spread + 1 / (2 * len(deep))
