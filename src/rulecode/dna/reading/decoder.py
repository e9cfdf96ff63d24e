"""From reads to the file. `steps` has the way there, and docs/reading.md the laws that it keeps."""

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import closing

from ... import Code, RulesError
from ...base.errors import brief
from ..files.reads import Read, batches_of
from ..formats.codes import pool_code
from .first_pass import BASES_AT_ONCE
from .pool import pools_in
from .recovery import Recovery
from .report import recovery_of
from .shelf import IN_MEMORY, free_space
from .spool import Spool
from .steps import Decoder
from .workers import Progress, Workers, unwatched

_DISK_SHARE = 3  # the spool takes one part in so many of the free space at most, since dealing it out makes a copy


def decode(
    code: Code,
    reads: Iterable[Read],
    *,
    primers: Sequence[str] | None = None,
    name: str | None = None,
    oligo_length: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    thorough: bool = False,
) -> Recovery:
    """The file in a pool's reads, verified by its SHA-256, or else a `DataError` that accounts for the reads.

    A read is a string, or a pair of mates; `read` gives them from files. `code`, `primers` and `oligo_length` are those
    that encoded the pool. Of several pools, `name` picks one; without it, one must be read by far the most deeply.

    Reads are located, clustered and corrected on all cores, or by `executor`. `progress` is called with a stage's name,
    the work done and its total. `thorough` goes on once the file is solved, for a fuller count of the margin.
    """
    batches = batches_of(reads, BASES_AT_ONCE)
    if isinstance(reads, list | tuple) and reads and isinstance(reads[0], str) and os.path.exists(reads[0]):
        raise RulesError(f"expected reads, but got the name {brief(reads[0])}; pass rulecode.dna.read(*paths)")
    if executor is not None and not isinstance(executor, Executor):
        raise RulesError(
            f"expected a concurrent.futures.Executor, such as Dask's client.get_executor(), not {brief(executor)}"
        )
    code, name = pool_code(code, primers, oligo_length), None if name is None else str(name).strip().lower()
    with closing(Spool(max(free_space() // _DISK_SHARE, IN_MEMORY))) as spool:
        decoder = Decoder(code, name, spool, Workers(executor, progress=progress or unwatched))
        decoder.read(batches, keeping_all=thorough)
        if (pool := decoder.run()) is None:
            from .diagnosis import failure

            raise failure(decoder, getattr(reads, "notes", None))
        if thorough:
            decoder.finish(pool)
        # The pool may have gained copies of its header since it was chosen.
        pool = next(one for one in pools_in(decoder.tube) if one.name == pool.name)
        return recovery_of(decoder, pool, searched=thorough)
