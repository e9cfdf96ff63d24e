"""`encode`, `decode` and `check`: the commands on whole files."""

from collections.abc import Iterable, Iterator

import click

from ..base.alphabet import Cells
from ..base.errors import DataError
from ..codec.codebook import Codebook
from ..files.output import open_output
from ..files.text import unpacked
from ..formats import FORMATS
from ..formats.packed import Packed
from ..spec.check import Breach, Checker
from ..streams import decode_stream, encode_stream, read_words
from .options import output_option, quiet_option, rule_files, source_argument, threads_option, with_code
from .progress import counted, open_sources, tell, to_terminal

_format_option = click.option(
    "--format", "form", type=click.Choice(list(FORMATS)), help="[default: lines or fasta, as the text shows]"
)


def _word_chunks(chunks: Iterable[bytes], path: str, form: str | None) -> Iterable[bytes]:
    """Packed words may begin with any bytes, so only their file's name can tell that they are compressed."""
    return unpacked(chunks) if form == "packed" and path.endswith((".gz", ".bz2", ".xz", ".zst")) else chunks


@click.command()
@with_code()
@source_argument
@output_option
@click.option("--format", "form", type=click.Choice(list(FORMATS)), default="lines", show_default=True)
@threads_option
@quiet_option
def encode(book: Codebook, source: str, output: str, form: str, threads: int | None, quiet: bool) -> None:
    """Turn a file into words that obey the rules.

    IN defaults to standard input. The file's length and checksums travel inside the words.
    """
    words = 0
    with (
        open_sources([source], "encoding", quiet or to_terminal(output)) as [data],
        open_output(output, [source, *rule_files()]) as out,
    ):
        for piece, count in encode_stream(book, data, form, threads):
            out.write(piece)
            words += count
    net = 8 * data.size / (words * book.length)
    tell(
        f"{counted(data.size, 'byte')} in {counted(words, 'word')} of {book.length:,}: {net:.4f} bits a symbol",
        quiet,
    )


@click.command()
@with_code()
@source_argument
@output_option
@_format_option
@threads_option
@quiet_option
def decode(book: Codebook, source: str, output: str, form: str | None, threads: int | None, quiet: bool) -> None:
    """Turn words back into the file.

    The result is the original bytes, or an error and no file. Standard output gets each block once it has
    passed its check, so there, watch the exit status.
    """
    size = 0
    with (
        open_sources([source], "decoding", quiet or to_terminal(output)) as [data],
        open_output(output, [source, *rule_files()]) as out,
    ):
        for piece in decode_stream(book, _word_chunks(data, source, form), form, threads):
            size += out.write(piece)
    tell(f"{counted(size, 'byte')} decoded and verified", quiet)


@click.command()
@with_code()
@source_argument
@_format_option
@quiet_option
def check(book: Codebook, source: str, form: str | None, quiet: bool) -> None:
    """Say which rule each word breaks, and where.

    It works from the rules' definitions, and for a joined code it follows the junctions. Words and positions
    count from 1. It does not test checksums: 'decode' does.
    """
    checker = Checker(book.spec)
    words = bad = last_bad = 0

    def report(faults: Iterable[tuple[int, str]]) -> None:
        nonlocal bad, last_bad
        for row, fault in faults:
            bad, last_bad = bad + (words + row + 1 > last_bad), max(last_bad, words + row + 1)
            print(f"word {words + row + 1}{fault}")

    with open_sources([source], "checking", quiet or to_terminal("-")) as [data]:
        reader, items = read_words(book.spec, _word_chunks(data, source, form), form)
        for item in items:
            if isinstance(item, Cells):
                report(_described(checker.breaches(item), book))
                words += len(item.rows)
            else:
                report([(0, f" (line {item.line}): {item.problem}")])
                checker.restart()
                words += 1
    if isinstance(reader, Packed) and len(reader.leftover) >= 8:
        report([(0, ": it is cut short")])
        words += 1
    elif isinstance(reader, Packed):
        report(_described(checker.breaches_in_padding(reader.symbols_of(reader.leftover)), book))
    if not words:
        raise DataError("the input holds no words")
    if bad:
        raise DataError(f"{bad:,} of {counted(words, 'word')} {'breaks' if bad == 1 else 'break'} the rules")
    tell(f"{counted(words, 'word')} checked: all obey the rules", quiet)


def _described(breaches: list[Breach], book: Codebook) -> Iterator[tuple[int, str]]:
    for breach in breaches:
        first, last = max(breach.position, 0) + 1, min(breach.position + breach.length, book.length)
        place = f"position {first}" if first >= last else f"positions {first} to {last}"
        crosses = breach.position < 0 or breach.position + breach.length > book.length
        yield breach.row, f", {place}: breaks {breach.rule}{', across the junction' * crosses}"
