"""What a file's reads, or its first ones, show about their mates. It takes little memory however many they are."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from .names import Names, Naming, has_unnumbered_mates
from .records import Records
from .sketch import Sketch


class Survey(NamedTuple):
    """Of the reads that could have a mate."""

    naming: Naming = Naming()
    sketch: Sketch = Sketch()
    has_mates: bool = False  # among themselves
    suffixes_are_in_doubt: bool = False  # until the whole file has been surveyed

    @classmethod
    def of(cls, blocks: Callable[[], Iterable[Records]], expected: Naming) -> "Survey":
        """The keys depend on the suffixes, so the blocks are read again if those are not the `expected` ones."""
        names, sketch = Names(), Sketch()
        for block in blocks():
            if block and not block.alone:
                names.add(block)
                sketch = sketch.extended(block, expected)
        naming = names.naming()
        if naming.suffixes != expected.suffixes:
            return cls.of(blocks, naming)
        has_mates = len(naming.mates) > 1 if naming.mates else has_unnumbered_mates(sketch.keys, by_sequencer=False)
        return cls(naming, sketch, has_mates, names.suffixes_are_in_doubt)
