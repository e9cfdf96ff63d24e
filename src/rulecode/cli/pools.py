"""`dna encode`, `dna check` and `dna decode`."""

import os
from contextlib import ExitStack
from itertools import groupby, islice

import click
import numpy as np

from ..base import limits
from ..base.alphabet import Cells, lookup_of
from ..base.errors import LimitError
from ..code import Code
from ..codec.codebook import Codebook
from ..files.output import open_output
from .options import output_option, quiet_option, rule_files, source_argument, with_code
from .progress import counted, open_sources, tell, to_terminal
from .verdict import Verdict


def _two_primers(_: click.Context, __: click.Parameter, primers: tuple[str, str] | None) -> tuple[str, str] | None:
    if primers and primers[1].startswith("-"):
        raise click.BadParameter("give two primers, forward and reverse, with a space between them")
    return primers


_primers_option = click.option(
    "--primers", nargs=2, metavar="FWD REV", callback=_two_primers, help="Both as ordered, 5' to 3'."
)


def _primer_notes(code: Code) -> str:
    """No word can mend a breach that lies wholly in a primer, so the code ignores it, but the user should know."""
    spec = code._book.spec
    notes = [
        f"\nnote: the {name} primer itself breaks {rule.name}"
        for name, text in (("forward", spec.before), ("reverse", spec.after))
        for rule in spec.constraints
        if text and rule.sees_context and len(rule.find(np.array([text], np.uint8)).row)
    ]
    return "".join(notes)


@click.group()
def dna() -> None:
    """Store a file in a pool of DNA oligos, and read it back.

    \b
      rulecode dna encode -c dna photo.jpg -o pool.fasta
      rulecode dna check  -c dna pool.fasta
      rulecode dna decode -c dna R1.fastq.gz R2.fastq.gz -o back.jpg
    """


@dna.command()
@with_code()
@source_argument
@output_option
@_primers_option
@click.option("--redundancy", metavar="SHARE", help="The share of oligos to add against loss. [default: 0.1]")
@click.option("--oligos", type=int, metavar="N", help="Make exactly N oligos instead.")
@click.option("--format", "form", type=click.Choice(["fasta", "csv"]), help="[default: csv if OUT ends in .csv]")
@click.option("--name", metavar="TEXT", help="What the oligos' names begin with. [default: the input's name]")
@quiet_option
def encode(
    book: Codebook,
    source: str,
    output: str,
    primers: tuple[str, str] | None,
    redundancy: str | None,
    oligos: int | None,
    form: str | None,
    name: str | None,
    quiet: bool,
) -> None:
    """Turn a file into oligos to order.

    An oligo is FWD, a word, then the reverse complement of REV. The rules hold across both junctions.
    Keep the rules and the primers: decoding needs them, and nothing else.
    """
    from ..dna import pool as pools
    from ..dna.strands import with_primers

    code, data = with_primers(Code._of(book.spec, book.budget), primers), bytearray()
    with open_output(output, [source, *rule_files()]) as out:
        with open_sources([source], "reading", quiet) as [chunks]:
            for chunk in chunks:
                data += chunk
                if len(data) > (most := pools.largest_file(code)):
                    raise LimitError(f"with these rules a pool holds at most {limits.in_units(most)}; split the file")
        pool = pools.encode(code, data, redundancy=redundancy, oligos=oligos)
        pool._write(out, output, form, name or os.path.splitext(os.path.basename(source))[0])
    tell(
        f"{counted(len(data), 'byte')} in {len(pool):,} oligos of {pool.oligo_length:,} bases (pool {pool.name})\n"
        f"{pool.bits_per_base:.3f} net bits per base{', without the primers' * (pool.oligo_length > code.length)}\n"
        f"{len(pool) / pool.needed - 1:.1%} more oligos than the {pool.needed:,} that hold the file; "
        f"survives a random loss of {pool.survivable_loss:.2%}{_primer_notes(code)}",
        quiet,
    )


@dna.command()
@with_code()
@source_argument
@_primers_option
@quiet_option
def check(book: Codebook, source: str, primers: tuple[str, str] | None, quiet: bool) -> None:
    """Say which rule each oligo breaks, before you order it.

    IN is FASTA, CSV or plain lines. It works from the rules' definitions. Positions count from the end of the
    forward primer.
    """
    from ..dna import reads
    from ..dna.strands import with_primers

    code = with_primers(Code._of(book.spec, book.budget), primers)
    before, after, alphabet = str(code.before).upper(), str(code.after).upper(), str(code.alphabet).upper()
    verdict, size = Verdict(code._book.spec, "oligo"), len(before) + code.length + len(after)

    def fault(oligo: str) -> str:
        if len(oligo) != size:
            advice = "" if primers else "; if it has primers, give them (--primers)"
            return f": it has {len(oligo):,} bases, but should have {size:,}{advice}"
        return "" if oligo.startswith(before) and oligo.endswith(after) else ": it lacks a primer"

    with open_sources([source], "checking", quiet or to_terminal("-")) as [chunks]:
        for problem, run in groupby(map(str.upper, reads.single_reads(source, chunks)), fault):
            while batch := list(islice(run, 1 if problem else 4096)):
                if problem:
                    verdict.reject(problem)
                else:
                    rows = np.frombuffer("".join(batch).encode(), np.uint8).reshape(-1, size)
                    verdict.judge(Cells(rows[:, len(before) : size - len(after)], lookup_of(alphabet.encode())))
    verdict.conclude(quiet)


@dna.command()
@with_code()
@click.argument("paths", metavar="[READS]...", nargs=-1, type=click.Path(allow_dash=True))
@output_option
@_primers_option
@click.option("--pool", metavar="NAME", help="Which pool to decode, if the reads are of several.")
@quiet_option
def decode(
    book: Codebook,
    paths: tuple[str, ...],
    output: str,
    primers: tuple[str, str] | None,
    pool: str | None,
    quiet: bool,
) -> None:
    """Turn a sequencer's reads back into the file.

    READS are FASTQ, FASTA or plain lines, compressed or not, in any order and on either strand. Give both R1
    and R2. Give the primers that encoded the pool, even if they were trimmed off the reads.
    """
    from ..dna import reads, recover

    paths = paths or ("-",)
    with ExitStack() as stack:
        out = stack.enter_context(open_output(output, [*paths, *rule_files()]))
        sources = stack.enter_context(open_sources(paths, "decoding", quiet or to_terminal(output)))
        found = reads.read_chunks(list(zip(paths, sources, strict=True)))
        result = recover.decode(Code._of(book.spec, book.budget), found, primers=primers, name=pool)
        out.write(result.data)
    tell(
        f"reads: {result.reads_used:,} used, {result.reads_dropped:,} dropped\n"
        f"oligos: {result.oligos_found:,} found, {result.oligos_needed:,} needed, margin {result.margin:,} "
        f"({result.margin / result.oligos_needed:.1%})\n"
        f"{counted(len(result.data), 'byte')} decoded and verified (pool {result.name})",
        quiet,
    )
