"""The error model that `correct` searches under: a pair HMM, as the kernel's tables.

A symbol is kept, replaced or deleted, and then a run of symbols may be inserted. The chances may depend on the
symbol's context (itself and the few before it), and on the state: *burst* just after an error, and otherwise *calm*.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base.numbers import Floats, Ints
from .clusters import UNKNOWN

if TYPE_CHECKING:
    from ..engines._kernel.search import Model

_LOOK_AHEAD = 256  # symbols before the end, from where a copy's length says something about its drift
_BANDS = (8, 16, 32, 128, 512)  # the widths that the kernel has
_SLIP_RISK = 1e-3  # that a false alignment outlasts the horizon anywhere in a word
END_REACH = 7  # symbols, by which an end may lie off. A band of 16 holds them
_LOST_STARTS = 0.05  # the band is widened if it would miss more of the copies' starts than this
_LOOSE_SPREAD = 32  # places, over which the chance of a stop that says nothing is spread
_BURST = 4  # times as likely as otherwise: an error just after another, in a hedged profile
_RUN_ON = 0.2


class Profile(NamedTuple):
    """One row for each context: its symbols as the digits of a number. Two columns are for calm and for burst."""

    substitution: Floats  # of a symbol that is not deleted
    deletion: Floats
    insertion: Floats
    favourite: Ints  # the symbol that most often takes this one's place
    favoured: Floats  # its share of the substitutions
    repeated: Floats  # the share of the insertions that begin with the symbol again
    run_on: float  # the chance that an insertion has one more symbol
    leading: float  # the chance of an insertion before the first symbol

    def scaled(self, substitution: float, deletion: float, insertion: float) -> "Profile":
        """With the odds of each kind of error multiplied by so much."""

        def times(chances: Floats, factor: float) -> Floats:
            return chances * factor / (1 + chances * (factor - 1))

        return self._replace(
            substitution=times(self.substitution, substitution),
            deletion=times(self.deletion, deletion),
            insertion=times(self.insertion, insertion),
        )


class EndChances(NamedTuple):
    """One row for each kind of end. Column END_REACH + k is the chance that the word lies k symbols further in."""

    starts: Floats
    stops: Floats
    loose: Floats  # the chance that a stop says nothing


def _exact_ends(profile: Profile) -> EndChances:
    """Copies that begin and end with their word, but for what is inserted before it."""
    stops = np.eye(1, 2 * END_REACH + 1, END_REACH)
    starts = stops.copy()
    starts[0, END_REACH + 1 :] = profile.leading * 0.4 ** np.arange(1, END_REACH + 1)
    return EndChances(starts / starts.sum(), stops, np.zeros(1))


def memoryless(symbols: int, substitution: float, deletion: float, insertion: float) -> Profile:
    def every(rate: float) -> Floats:
        return np.full((symbols, 2), rate)

    favourite = (np.arange(symbols) + 1) % symbols
    shares = np.full(symbols, 1 / (symbols - 1)), np.full(symbols, 1 / symbols)
    return Profile(every(substitution), every(deletion), every(insertion), favourite, *shares, 0.0, 0.0)


def hedged(profile: Profile) -> Profile:
    """The same rates, with some allowance for bursts. Real errors have them, and independent ones lose very little."""
    total = (profile.substitution + profile.deletion + profile.insertion).mean()
    burst = min(_BURST, max(0.3 / max(total, 1e-9), 1))
    factors = np.array([1, burst]) / (1 + (burst - 1) * total)
    run_on = _RUN_ON * bool(profile.insertion.any())
    return profile._replace(
        substitution=profile.substitution * factors,
        deletion=profile.deletion * factors,
        insertion=profile.insertion * factors * (1 - run_on),
        run_on=run_on,
        leading=float(min(3 * profile.insertion.mean(), 0.3)),
    )


class PairHmm:
    """`rates` are the profile's means: of substitutions, deletions and insertions."""

    def __init__(
        self,
        profile: Profile,
        rates: tuple[float, float, float],
        symbols: int,
        length: int,
        ends: EndChances | None = None,
    ) -> None:
        self.profile, self.rates, self.symbols, self.length = profile, rates, symbols, length
        self.ends = ends or _exact_ends(profile)
        self._tables: dict[int, Model] = {}

    def band(self, start_kinds: Ints, deviations: float, exact: bool) -> int:
        """A width that holds these kinds of start, and a copy's drift to so many standard deviations.

        The band follows the drift, so it need only hold what builds up before the copy has shown where it is.
        For an `exact` search it holds all that builds up between the copy's two ends.
        """
        _, deletion, insertion = self.rates
        horizon = max(self._horizon(), self.length / 4 * exact)
        spread = math.sqrt(horizon * (deletion * (1 - deletion) + insertion * (1 - insertion)))
        half = _BANDS[0] // 2
        held = self.ends.starts[:, END_REACH - half : END_REACH + half].sum(axis=1)
        bands = _BANDS[1:] if held[start_kinds].mean() < 1 - _LOST_STARTS else _BANDS
        return next((band for band in bands if band / 2 - 1 >= deviations * spread), _BANDS[-1])

    def _horizon(self) -> float:
        """The symbols in which the true alignment gains enough evidence over the false ones."""
        substitution, deletion, insertion = self.rates
        symbol_bits = math.log2(self.symbols) - _entropy(substitution) - substitution * math.log2(self.symbols - 1)
        bits = (1 - deletion) * symbol_bits - _entropy(deletion) - _entropy(insertion)
        needed = math.log2(self.length / _SLIP_RISK)
        # Runs hide where a symbol was lost or added, so even a very bad channel keeps some of its information.
        return min(needed / max(bits, symbol_bits / 8, 1e-9), self.length)

    def tables(self, band: int) -> "Model":
        if band not in self._tables:
            self._tables[band] = _tables(self, band)
        return self._tables[band]


def _entropy(chance: float) -> float:
    return -sum(part * math.log2(part) for part in (chance, 1 - chance) if part)


def _tables(hmm: PairHmm, band: int) -> "Model":
    profile, q, length = hmm.profile, hmm.symbols, hmm.length
    contexts = len(profile.favourite)
    columns = [
        (1 - profile.deletion) * (1 - profile.substitution),
        (1 - profile.deletion) * profile.substitution,
        profile.deletion,
        profile.insertion,
        profile.favourite,
        q * profile.favoured,
        q * (1 - profile.favoured) / max(q - 2, 1),
        q * profile.repeated,
        q * (1 - profile.repeated) / (q - 1),
        np.full(contexts, profile.run_on),
        np.arange(contexts) * q % contexts,
        np.zeros(contexts),
    ]
    starts = np.pad(hmm.ends.starts, ((0, 0), (band // 2, band // 2)))[:, END_REACH:][:, :band]
    drifts = _drifts(hmm, band)
    # A symbol that is wrong with the chance p says as much as one that is random with the chance p * q / (q - 1).
    doubts = np.minimum(10 ** (-np.arange(256) / 10) * q / (q - 1), 1)
    doubts[UNKNOWN] = 0
    # Short words cannot outweigh a foreign copy by much, so for them one must be the less likely.
    derail = 2.0 ** -max(20, 50 - length)
    rates = np.column_stack(columns)
    return rates.astype("f"), drifts.astype("f"), starts.astype("f"), doubts.astype("f"), derail


def _drifts(hmm: PairHmm, band: int) -> Floats:
    """[kind of end, r, middle + d]: the chance that an insertion and r more symbols give a copy only r - d symbols."""
    _, deletion, insertion = hmm.rates
    rows, run_on = min(hmm.length, _LOOK_AHEAD), hmm.profile.run_on
    runs = np.array([1 - run_on, run_on * (1 - run_on), run_on**2])
    inserted = insertion / (runs @ [1, 2, 3]) * runs
    rate = max(deletion, insertion)
    middle = math.ceil(rows * rate + 10 * math.sqrt(rows * rate)) + 2 * max(band, 16)
    row = np.zeros(2 * middle + 1)
    row[middle] = 1
    table = np.empty((rows, len(row)))
    for left in range(rows):
        table[left] = row = np.convolve(row, [*inserted[::-1], 1 - inserted.sum(), 0, 0, 0], "same")
        row = np.convolve(row, [0, 1 - deletion, deletion], "same")
    # A word that stops k symbols before its mark has d less by k.
    padded = np.pad(table.astype("f"), ((0, 0), (END_REACH, END_REACH)))
    marked = np.zeros((len(hmm.ends.stops), *table.shape), "f")
    for k, chances in enumerate(hmm.ends.stops.T.astype("f")):
        if chances.any():
            marked += chances[:, None, None] * padded[:, k : k + table.shape[1]]
    loose = hmm.ends.loose[:, None, None]
    drifts: Floats = marked * (1 - loose) + loose / _LOOSE_SPREAD
    return drifts
