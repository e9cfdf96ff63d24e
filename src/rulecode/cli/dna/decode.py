"""`dna decode`."""

import os
from contextlib import ExitStack

import click

from ...base.errors import RulesError
from ...codec.codebook import Codebook
from ...fileio.output import open_output
from ..options import output_option, quiet_option, rule_files, with_code
from ..progress import showing_progress, to_terminal
from .options import oligo_length_option, primed_code, primers_option
from .report import report_options, reporting, stages
from .scheduler import executor_at


@click.command()
@with_code(length_optional=True)
@click.argument("paths", metavar="[READS]...", nargs=-1, type=click.Path(allow_dash=True))
@output_option
@primers_option
@oligo_length_option
@click.option("--pool", metavar="NAME", help="Which pool to decode, if the reads are of several.")
@click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask scheduler, such as tcp://10.0.0.5:8786.")
@report_options
@quiet_option
def decode(
    book: Codebook,
    paths: tuple[str, ...],
    output: str,
    primers: tuple[str, str] | None,
    oligo_length: int | None,
    pool: str | None,
    scheduler: str | None,
    report: str | None,
    plot: str | None,
    quiet: bool,
) -> None:
    """Turn a sequencer's reads back into the file.

    READS are files or whole folders: FASTQ, FASTA, BAM, SAM or plain lines, compressed or not, with errors, whole
    or in pieces, in any order and on either strand. Give the primers that encoded the pool, even if they were trimmed
    off the reads. With --report or --plot it corrects more than the file needs, for a fuller count of the margin.
    """
    from ... import dna

    outputs = [path if path == "-" else os.path.realpath(path) for path in (output, report, plot) if path]
    if len(set(outputs)) < len(outputs):
        raise RulesError("the file, the report and the picture each need a name of their own")
    code, reads = primed_code(book, primers, oligo_length), dna.read(*paths or ("-",))
    inputs, hidden = [*reads.files, *rule_files()], quiet or to_terminal(output)
    with reporting(report, plot, inputs, quiet) as finish, open_output(output, inputs) as out:
        bar = ExitStack()
        with executor_at(scheduler) as executor, stages(hidden, bar) as progress:
            bar.enter_context(showing_progress(reads, "reading", hidden))
            thorough = bool(report or plot)
            result = dna.decode(code, reads, name=pool, executor=executor, progress=progress, thorough=thorough)
        out.write(result.data)
        finish(result)
