"""What became of a run's reads."""

from typing import NamedTuple


class Account(NamedTuple):
    """Each read is counted once. The first two kinds were used, and the last four were dropped."""

    clean: int = 0  # gave an oligo of the pool with no error
    corrected: int = 0  # had errors, and matched one
    not_needed: int = 0  # had errors or were of other DNA, and the file was known without them
    other_pools: int = 0
    too_short: int = 0  # to hold a useful part of a word
    no_oligo: int = 0  # were clustered and searched in vain: other DNA, or too many errors
    no_room: int = 0  # on the disk; or in memory, where the run could not be read in parts

    @property
    def used(self) -> int:
        return self.clean + self.corrected

    @property
    def dropped(self) -> int:
        return self.other_pools + self.too_short + self.no_oligo + self.no_room

    def __str__(self) -> str:
        reasons = {
            "of other pools": self.other_pools,
            "too short": self.too_short,
            "gave no oligo": self.no_oligo,
            "had no room on the disk or in memory": self.no_room,
        }
        used = f" ({self.clean:,} clean, {self.corrected:,} with errors)" * bool(self.corrected)
        unneeded = f", {self.not_needed:,} not needed" * bool(self.not_needed)
        dropped = ", ".join(f"{count:,} {reason}" for reason, count in reasons.items() if count)
        return f"{self.used:,} used{used}{unneeded}, {self.dropped:,} dropped{f' ({dropped})' * bool(dropped)}"
