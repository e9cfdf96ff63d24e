"""What `info` and `sweep` tell about a code."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..base import limits
from ..base.errors import LimitError, RulesError
from ..base.numbers import to_decimal
from ..codec.codebook import Codebook
from ..codec.coder import TrellisCoder
from ..spec.spec import Spec
from .capacity import capacity

# The exact size of a bounded code is worked out only if its exact counts, all told, are no larger than this.
_COUNTABLE = 32 << 30


def log_size(book: Codebook) -> float:
    """log2 of the number of words, without the long arithmetic that the number itself may need."""
    words = book.graph.total(limits.PRECISION[-1]) if book.spec.precision else book.exact.total
    return math.log2(words) if words else -math.inf


def summary(book: Codebook) -> dict[str, Any]:
    spec, bits, limit = book.spec, book.bits, capacity(book.spec)
    size, exact = None, book.exact
    if not spec.precision or not isinstance(exact, TrellisCoder) or exact.counts.bytes <= _COUNTABLE:
        with suppress(LimitError):
            size = exact.total
    if size:
        loss = -math.log1p((book.coder.total - size) / size) / math.log(2)
    else:
        loss = log_size(book) - math.log2(book.coder.total)
    return {
        "alphabet": spec.alphabet.plain(),
        "length": spec.length,
        "rules": [constraint.name for constraint in spec.constraints],
        "joined": spec.joined,
        "complete": spec.complete,
        "bits": bits,
        "rate": bits / spec.length,
        "size": size and to_decimal(size),
        "log2_size": math.log2(size) if size else log_size(book),
        "capacity": limit.value,
        "capacity_reason": limit.reason,
        "efficiency": bits / spec.length / limit.value if limit.value else None,
        "precision": spec.precision or "exact",
        "loss": max(0.0, loss),
        "table_memory": book.coder.table_bytes,
        "tables_stored": book.coder.stored,
        "kernel": book.engine.name,
    }


def costs(book: Codebook) -> Iterator[tuple[str, float | None]]:
    """For each rule, the bits a word would gain without it. None if that code is too large to count."""
    spec, own = book.spec, log_size(book)
    variants = [
        (constraint.name, spec.changed(rules=spec.rules[:i] + spec.rules[i + 1 :]))
        for i, constraint in enumerate(spec.constraints)
    ]
    if spec.joined:
        variants.append(("joining", spec.changed(joined=False)))
    if spec.before or spec.after:
        variants.append(("fixed text", spec.changed(before=(), after=())))
    for name, variant in variants:
        try:
            yield name, log_size(Codebook(variant, book.budget)) - own
        except LimitError:
            yield name, None


def sweep(spec: Spec, lengths: range, budget: int) -> Iterator[dict[str, Any]]:
    """One row for each length. A length at which the rules give no code has 0 bits and a note."""
    limit = capacity(spec).value
    for length in lengths:
        bits, memory, note = 0, None, None
        try:
            coder = Codebook(spec.changed(length=length), budget).coder
            bits, memory = max(coder.total.bit_length() - 1, 0), coder.table_bytes
            note = None if bits else "too few words"
        except LimitError:
            raise
        except RulesError as error:
            note = str(error)
        yield {
            "length": length,
            "bits": bits,
            "rate": bits / length,
            "efficiency": bits / length / limit if limit else None,
            "table_memory": memory,
            "note": note,
        }
