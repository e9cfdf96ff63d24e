"""`dna encode` and `dna trial`."""

import math
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from ...base import limits
from ...base.errors import LimitError
from ...code import Code
from ...codec.codebook import Codebook
from ...fileio.output import open_output
from ..coding import tell_window_loss
from ..options import output_option, quiet_option, rule_files, source_argument, with_code
from ..progress import counted, open_sources, tell
from .options import oligo_length_option, primed_code, primers_option, screen_of, screen_options
from .report import report_options, reporting, stages

if TYPE_CHECKING:
    from ...dna import Pool
    from ...dna.writing.yields import Conditions

_POOL_OPTIONS: list[Callable[[Any], Any]] = [
    primers_option,
    oligo_length_option,
    click.option(
        "--errors", metavar="RATE|NAME", help="The errors a base to expect, such as 6%; or illumina, nanopore or aged."
    ),
    click.option("--depth", metavar="N", help="The reads an oligo to expect. [default: 10]"),
    click.option("--loss", metavar="SHARE", help="The oligos that will never be read, such as 10%."),
    click.option("--molecules", metavar="N", help="The molecules an oligo that go into PCR. [default: plenty]"),
    click.option("--read-length", type=int, metavar="N", help="The bases in a read. [default: the whole oligo]"),
    click.option("--paired", is_flag=True, help="Each molecule is read from both ends, which counts as one read."),
    click.option("--breaks", metavar="RATE", help="The breaks a base in an aged sample, such as 2%. [default: none]"),
    click.option("--redundancy", metavar="SHARE", help="The share of oligos to add. [default: as needed, or 0.1]"),
    click.option("--oligos", type=int, metavar="N", help="Make exactly N oligos instead."),
    screen_options,
    click.option("--pool-version", type=click.IntRange(1, 2), default=2, metavar="N", help="The format. [default: 2]"),
]


def _pool_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_POOL_OPTIONS):
        command = option(command)
    return command


def _pool(book: Codebook, source: str, quiet: bool) -> "tuple[Code, int, Pool]":
    """The pool that the running command's flags state."""
    from ...dna import encode
    from ...dna.strands import warn_of_spacers
    from ...dna.writing.pool import largest_file

    flags = click.get_current_context().params
    code, data = primed_code(book, flags["primers"], flags["oligo_length"]), bytearray()
    warn_of_spacers(flags["primers"])
    with open_sources([source], "reading", quiet) as [chunks]:
        for chunk in chunks:
            data += chunk
            if len(data) > (most := largest_file(code)):
                raise LimitError(f"with these rules a pool holds at most {limits.in_units(most)}; split the file")
    names = "redundancy", "oligos", "errors", "depth", "loss", "molecules", "read_length", "paired", "breaks"
    stated = {name: flags[name] for name in names}
    screen = screen_of(flags["max_repeat"], flags["max_hairpin"])
    return code, len(data), encode(code, data, screen=screen, version=flags["pool_version"], **stated)


def _conditions(code: Code) -> "Conditions | None":
    """Those that the running command's flags state."""
    from ...dna.writing.plan import conditions_of, with_breaks, with_library

    flags = click.get_current_context().params
    conditions = conditions_of(flags["errors"], flags["depth"], flags["loss"])
    conditions = with_library(conditions, code, flags["molecules"], flags["read_length"], flags["paired"])
    return with_breaks(conditions, code, flags["breaks"])


def _summary(code: Code, size: int, pool: "Pool") -> str:
    from ...dna.writing.plan import USUAL

    conditions = _conditions(code)
    expected = conditions or USUAL
    rates = (conditions.errors, min(1.5 * conditions.errors + 0.01, 0.5)) if conditions else (0.01, 0.06)
    needed = [pool._needed_depth(expected._replace(errors=errors)) for errors in rates]
    depths = ", ".join(f"{_rounded(n)} at {errors:.1%} errors" for n, errors in zip(needed, rates, strict=True))
    checks = f"{pool.checks} check bits an oligo; " * bool(pool.checks)
    lost = f" with {expected.loss:.0%} lost" * bool(expected.loss)
    return (
        f"{counted(size, 'byte')} in {len(pool):,} oligos of {pool.oligo_length:,} bases (pool {pool.name})\n"
        f"{pool.bits_per_base:.3f} net bits per base{', without the primers' * (pool.oligo_length > code.length)}\n"
        f"{len(pool) / pool.needed - 1:.1%} more oligos than the {pool.needed:,} that hold the file; "
        f"survives a random loss of {pool.survivable_loss:.2%}\n"
        f"{checks}depth needed{lost}: {depths}{_primer_notes(code)}"
    )


def _simulated(conditions: "Conditions") -> str:
    parts = [f"{conditions.errors:.1%} errors", f"depth {conditions.depth:g}", f"{conditions.loss:.0%} lost"]
    if conditions.molecules:
        parts.append(f"{conditions.molecules:g} molecule{'s' * (conditions.molecules != 1)} an oligo")
    if conditions.breaks:
        parts.append(f"{conditions.breaks:.1%} breaks")
    if conditions.read_length:
        parts.append(f"{'paired' if conditions.paired else 'single'} reads of {conditions.read_length:,} bases")
    return ", ".join(parts)


def _rounded(depth: float) -> str:
    return "none is enough" if math.isinf(depth) else f"about {depth:.{1 if depth < 10 else 0}f}"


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


@click.command()
@with_code(length_optional=True)
@source_argument
@output_option
@_pool_options
@click.option(
    "--format",
    "form",
    type=click.Choice(["fasta", "csv", "twist", "idt", "agilent"]),
    help="A vendor's form is CSV, or a workbook if OUT ends in .xlsx. [default: csv for those endings, else fasta]",
)
@click.option("--name", metavar="TEXT", help="What the oligos' names begin with. [default: the input's name]")
@quiet_option
def encode(book: Codebook, source: str, output: str, form: str | None, name: str | None, quiet: bool) -> None:
    """Turn a file into oligos to order.

    An oligo is FWD, a word, then the reverse complement of REV. The rules hold across both junctions.
    --errors, --depth, --loss, --molecules, --breaks and the reads' length choose the check bits and the redundancy.
    Keep the rules and the primers: decoding needs them, and nothing else.
    """
    from ...dna.files.sheets import chosen_form

    chosen_form(output, form)
    with open_output(output, [source, *rule_files()]) as out:
        code, size, pool = _pool(book, source, quiet)
        pool._write(out, output, form, name or os.path.splitext(os.path.basename(source))[0])
    if not quiet:
        tell(_summary(code, size, pool), quiet)
    tell_window_loss(code._book, quiet)


@click.command()
@with_code(length_optional=True)
@source_argument
@_pool_options
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="For the simulated reads.")
@report_options
@quiet_option
def trial(book: Codebook, source: str, seed: int, report: str | None, plot: str | None, quiet: bool) -> None:
    """Encode a file, simulate its reads and decode them, before you order.

    It takes the flags of 'encode', and simulates the run that they state. Abundances differ by about 30%, and the
    errors are a third of each kind. Three quarters of them, up to 2% a base, are in the molecule, and so in both mates
    and in all its PCR copies. The exit status is 1 if the file does not come back.
    """
    from ...dna import decode
    from ...dna.simulation.run import Run
    from ...dna.simulation.trial import expected_settings
    from ...dna.writing.plan import USUAL

    with reporting(report, plot, [source, *rule_files()], quiet) as finish:
        code, size, pool = _pool(book, source, quiet)
        conditions = _conditions(code) or USUAL
        tell(f"{_summary(code, size, pool)}\nsimulating {_simulated(conditions)}", quiet)
        with stages(quiet) as progress:
            reads = Run.of(pool, expected_settings(conditions), seed)
            finish(decode(code, reads, progress=progress, thorough=True))
