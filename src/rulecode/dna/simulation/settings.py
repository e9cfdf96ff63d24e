"""All that happens to some oligos between the order and the sequencer's files."""

import math
from dataclasses import dataclass
from typing import Literal

from ... import Channel

ILLUMINA_ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
_NO_ERRORS = Channel()


@dataclass(frozen=True)
class Settings:
    """By default every oligo is read whole, without error and on either strand, a Poisson number of times."""

    # The sample
    depth: float = 10  # reads of an oligo that is not lost, on average. A pair counts as one
    loss: float = 0  # the share of the oligos that are not in the tube at all
    evenness: float = math.inf  # of the oligos' abundances; see `distributions.gamma`
    molecules: float | None = None  # an oligo, before PCR. With None, no two reads are of the same molecule
    pcr_evenness: float = math.inf  # of the numbers of copies that PCR makes of those molecules

    # A molecule, and so all its reads
    synthesis: Channel = _NO_ERRORS
    truncated: float = 0  # the share of the molecules that lack one end, from a random place on
    ragged: float = 0  # bases that each end lacks, on average
    breaks: float = 0  # a base, in each strand. A read is then of one piece, which has a tail of C and T

    # The library
    chimeras: float = 0  # the share of the reads that change to another molecule at a random place
    trimmed: bool = False  # whether the primers are cut off
    umi: int = 0  # random bases at each end, which the reads of a molecule share
    barcode: str = ""  # before the UMI, on either strand
    spacer: int = 0  # before the barcode stand from 0 to so many random bases
    directional: bool = False  # whether R1 is always of the strand that was ordered

    # The sequencer
    adapter: str = ""  # follows the insert, and then poly-G up to `read_length`. A whole molecule has it at both ends
    read_length: int | None = None  # with None, molecules are read whole
    paired: bool = False
    sequencing: Channel = _NO_ERRORS
    bad_cycles: tuple[int, ...] = ()  # places in R1, from 0, at which every read is wrong in the same way
    bad_cycles_flagged: bool = False  # whether they have a low quality
    failed_r2: Literal["poly-G", "N", "noise"] | None = None  # what R2 then holds
    qualities: Literal["true", "false", "placeholder"] | None = None  # false ones say nothing of the errors
    placeholder: int = 0  # the Phred value of every base, where qualities are placeholders

    @property
    def channel(self) -> Channel:
        """From an oligo to one of its reads, to the first order in the rates."""
        return Channel(*map(sum, zip(self.synthesis._rates, self.sequencing._rates, strict=True)))

    @property
    def longest_tag(self) -> int:
        """The most bases that a read of a given length spends before it comes to the oligo."""
        return self.spacer + len(self.barcode) + self.umi
