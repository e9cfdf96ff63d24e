"""The run that the planner expects."""

from ... import Channel
from ..writing.yields import Conditions
from .distributions import EVENNESS, PCR_EVENNESS, split_errors
from .settings import ILLUMINA_ADAPTER, Settings

# With more molecules a read than this, under an eighth of the reads share theirs. The bottleneck is then left out,
# since it takes memory for each molecule.
_PLENTY = 10


def expected_settings(conditions: Conditions) -> Settings:
    """The errors are a third of each kind. Where no two reads share a molecule, it is all one where they arise."""
    molecules = conditions.molecules
    if molecules is not None and molecules > _PLENTY * conditions.depth:
        molecules = None
    shared, own = split_errors(conditions.errors) if molecules or conditions.paired else (0, conditions.errors)
    return Settings(
        depth=conditions.depth,
        loss=conditions.loss,
        evenness=EVENNESS,
        molecules=molecules,
        pcr_evenness=PCR_EVENNESS,
        synthesis=Channel(*[shared / 3] * 3),
        breaks=conditions.breaks,
        adapter=ILLUMINA_ADAPTER if conditions.read_length else "",
        read_length=conditions.read_length,
        paired=conditions.paired,
        sequencing=Channel(*[own / 3] * 3),
    )
