"""Clusters of noisy copies, as arrays."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..base.alphabet import Alphabet, lookup_of, translated
from ..base.errors import DataError, brief
from ..base.foreign import as_numpy, unwrapped
from ..base.numbers import Bytes, Ints, Mask

UNKNOWN = 255  # a symbol that is not in the alphabet, or a quality that was not given

# The columns of `Clusters.places`. The copy is symbols[BEGIN:END], and the word is thought to lie from START to STOP.
# Their kinds are rows of the model's `EndChances`, which say how well those two are known.
BEGIN, END, START, STOP, START_KIND, STOP_KIND = range(6)


def ragged_range(starts: Ints, counts: Ints) -> Ints:
    """range(start, start + count) for each pair, end to end."""
    firsts = np.cumsum(counts) - counts
    numbers: Ints = np.arange(counts.sum()) + np.repeat(starts - firsts, counts)
    return numbers


class Clusters(NamedTuple):
    """Cluster i has the next `sizes[i]` rows of `places`, which are its copies."""

    symbols: Bytes
    qualities: Bytes | None
    places: Ints
    sizes: Ints

    def counts(self, copies: Mask) -> Ints:
        """How many of these copies each cluster has."""
        owners = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return np.bincount(owners[copies], minlength=len(self.sizes))

    def keeping(self, copies: Mask) -> "Clusters":
        return self._replace(places=self.places[copies], sizes=self.counts(copies))


def whole_copies(symbols: Bytes, lengths: Ints, sizes: Ints, qualities: Bytes | None = None) -> Clusters:
    """Copies that stand end to end, and that each begin and end with the word."""
    places = np.zeros((len(lengths), 6), np.int64)
    places[:, END] = places[:, STOP] = np.cumsum(lengths)
    places[:, BEGIN] = places[:, START] = places[:, END] - lengths
    return Clusters(symbols, qualities, places, sizes)


def as_clusters(alphabet: Alphabet, clusters: object, qualities: object = None) -> Clusters:
    """From the forms that users pass. A copy alone stands for a cluster of one."""
    copies, sizes = _flattened(clusters, "clusters")
    symbols, lengths = positions_of(alphabet, copies)
    if qualities is None:
        return whole_copies(symbols, lengths, sizes)
    marks, marked_sizes = _flattened(qualities, "qualities")
    phreds = [_phreds(mark) for mark in marks]
    if not np.array_equal(sizes, marked_sizes) or list(map(len, phreds)) != lengths.tolist():
        raise DataError("expected qualities in the shape of the clusters: one for each symbol of each copy")
    return whole_copies(symbols, lengths, sizes, np.concatenate([symbols[:0], *phreds]))


def _has_items(value: object) -> bool:
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def _flattened(clusters: Any, what: str) -> tuple[list[Any], Ints]:
    if isinstance(clusters, str | bytes) or not _has_items(clusters):
        raise DataError(f"expected {what} as a list that has a list of copies for each word, but got {brief(clusters)}")
    listed = list(as_numpy(clusters))
    are_lists_of_text = set(map(type, listed)) <= {list} and set(map(type, chain.from_iterable(listed))) <= {str}
    if not are_lists_of_text:
        listed = [_copies_in(as_numpy(cluster)) for cluster in listed]
    return list(chain.from_iterable(listed)), np.array(list(map(len, listed)), np.int64)


def _copies_in(cluster: Any) -> Sequence[Any]:
    if isinstance(cluster, str | bytes):
        return [cluster]
    if not _has_items(cluster):
        raise DataError(f"a cluster is a list of noisy copies of one word, not {brief(cluster)}")
    copies = [copy if type(copy) is str else unwrapped(copy) for copy in cluster]
    letters = isinstance(cluster, np.ndarray) and cluster.ndim == 1 and cluster.dtype.str[1:] in ("S1", "U1")
    return [cluster] if letters or (copies and isinstance(copies[0], int | float | np.number)) else copies


def positions_of(alphabet: Alphabet, copies: Sequence[Any]) -> tuple[Bytes, Ints]:
    """The copies' symbols end to end, and each copy's length."""
    if alphabet.text:
        texts = copies if set(map(type, copies)) <= {str} else [_text(copy) for copy in copies]
        joined = np.frombuffer("".join(texts).encode("ascii", "replace"), np.uint8)
        return translated(joined, letter_positions(alphabet)), np.fromiter(map(len, texts), np.int64, len(texts))
    rows = [_numbers(alphabet, copy) for copy in copies]
    found, foreign = alphabet.search(np.concatenate([np.zeros(0, np.int64), *filter(len, rows)]))
    found[foreign] = UNKNOWN
    return found, np.fromiter(map(len, rows), np.int64, len(rows))


def letter_positions(alphabet: Alphabet) -> Bytes:
    """For each byte, the position of the symbol that it spells."""
    letters = "".join(map(str, alphabet.symbols))
    lookup = lookup_of(letters.encode())
    if alphabet.caseless:
        lookup = np.maximum(lookup, lookup_of(letters.swapcase().encode()))
    return lookup.astype(np.uint8)


def _text(copy: Any) -> str:
    if isinstance(copy, np.ndarray) and copy.dtype == "S1":
        copy = copy.tobytes()
    if isinstance(copy, str | bytes | bytearray):
        return copy if isinstance(copy, str) else copy.decode("latin-1")
    if not _has_items(copy):
        raise DataError(f"a copy is a string or a sequence of symbols, not {brief(copy)}")
    return "".join(_text(symbol if isinstance(symbol, bytes) else str(symbol)) for symbol in copy)


def _numbers(alphabet: Alphabet, copy: Any) -> Any:
    """With a number that is no symbol in place of all that is none."""
    if isinstance(copy, np.ndarray) and copy.ndim == 1 and copy.dtype.kind in "biuf":
        return copy
    symbols = alphabet.split(_text(copy) if isinstance(copy, bytes) or not _has_items(copy) else copy)
    known = set(alphabet.symbols)
    outside = min(set(range(len(known) + 1)) - known)
    return np.array([int(s) if isinstance(s, int | float | np.number) and s in known else outside for s in symbols])


def _phreds(marks: Any) -> Bytes:
    """From Phred values, or from a FASTQ quality line."""
    try:
        text = isinstance(marks, str | bytes)
        values = np.frombuffer(_text(marks).encode("ascii"), np.uint8) - 33.0 if text else np.asarray(marks, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.ndim != 1 or not (values >= 0).all():
        raise DataError(f"a copy's qualities are Phred values from 0 up, or a FASTQ quality line, not {brief(marks)}")
    return np.array(np.rint(values.clip(max=93)), np.uint8)
