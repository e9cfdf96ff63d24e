"""Order sheets: as they are written, and as people keep them."""

import csv
import gzip
import io
import random
import tempfile

import numpy as np
import openpyxl
import pytest

import rulecode as rc
from definitions import reverse_complement
from lab_files import read_bytes, saved
from rulecode.cli.dna.check import check
from rulecode.dna.files import formats, sheets

PRIMERS = FWD, REV = "CTACACGACGCTCTTCCGAT", "GTGACTGGAGTTCAGACGTG"
CODE = rc.load("dna").replace(length=60, before=FWD, after=reverse_complement(REV))
OLIGOS = [FWD + CODE.unrank(random.Random(i).randrange(CODE.size)) + CODE.after for i in range(120)]
BAD = OLIGOS[1][:40] + "CAAAAAAC" + OLIGOS[1][48:]


def written(path, form, oligos=OLIGOS):
    rows = np.frombuffer("".join(oligos).encode(), np.uint8).reshape(len(oligos), -1)
    file = io.BytesIO()
    sheets.write(file, path, form, "=my file", np.split(rows, [7, 7, 100]))
    return file.getvalue()


@pytest.mark.parametrize(
    ("form", "header", "row"),
    [
        (None, ["Name", "Sequence"], lambda i, oligo: [f"my_file_{i}", oligo]),
        ("twist", ["name", "sequence"], lambda i, oligo: [f"my_file_{i}", oligo]),
        ("idt", ["Pool name", "Sequence"], lambda i, oligo: ["my_file", oligo]),
        ("agilent", ["SequenceName", "Sequence", "Replication"], lambda i, oligo: [f"my_file_{i}", oligo, 1]),
    ],
)
def test_the_vendors_forms(tmp_path, form, header, row):
    rows = [header, *(row(i, oligo) for i, oligo in enumerate(OLIGOS, 1))]
    text, book = written("order.csv", form), written("order.XLSX", form)
    assert text.decode() == "".join(",".join(map(str, cells)) + "\n" for cells in rows)
    assert gzip.decompress(written("order.csv.gz", form)) == text
    [sheet] = openpyxl.load_workbook(io.BytesIO(book)).worksheets
    assert list(map(list, sheet.values)) == rows
    assert read_bytes(tmp_path, text) == read_bytes(tmp_path, book) == OLIGOS


@pytest.mark.parametrize("ending", ["", ".gz", ".bz2", ".xz", ".zst"])
def test_a_workbook_is_compressed_as_named_and_needs_no_temporary_file(tmp_path, monkeypatch, ending):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    content = written(f"order.xlsx{ending}", None)
    assert content.startswith(b"PK") == (not ending)
    assert read_bytes(tmp_path, content) == OLIGOS


def test_no_oligo_is_cut_to_fit_a_cell(tmp_path):
    assert read_bytes(tmp_path, written("a.xlsx", None, ["A" * 32_767])) == ["A" * 32_767]
    with pytest.raises(rc.LimitError, match="32,767 bases"):
        written("a.xlsx", None, ["A" * 32_768])


def test_fasta_is_the_default_and_what_cannot_be_written_is_refused():
    assert written("-", None).decode() == "".join(f">my_file_{i}\n{oligo}\n" for i, oligo in enumerate(OLIGOS, 1))
    for path, form, message in [
        ("a.ods", None, "csv or an .xlsx"),
        ("a.xls", "idt", "xls"),
        ("a.zip", "agilent", "zip that"),
        ("a", "gb", "twist"),
    ]:
        with pytest.raises(rc.RulesError, match=message):
            written(path, form)
    assert sheets.chosen_form("a.xlsx", "idt", 2**20 - 1) == sheets.chosen_form("a.csv", "idt", 2**20) == "idt"
    with pytest.raises(rc.LimitError, match="1,048,575"):
        sheets.chosen_form("a.xlsx", "idt", 2**20)


@pytest.fixture
def checked(tmp_path, capsys):
    """Runs `dna check` on a file's content, and gives its report and its messages."""

    def run(content, *flags, primers=PRIMERS):
        [path] = saved(tmp_path, {"order": content.encode() if isinstance(content, str) else content})
        error = ""
        try:
            arguments = ["-c", "dna", "--oligo-length", "100", "--primers", *primers, *flags, str(path)]
            check.main(arguments, standalone_mode=False)
        except rc.DataError as fault:
            error = str(fault)
        printed = capsys.readouterr()
        return printed.out.splitlines(), printed.err + error

    return run


def spaced(oligo, step=3):
    return " ".join(oligo[start : start + step] for start in range(0, len(oligo), step))


SHEETS = {
    "no header": ("", "p{i},{oligo},25nm,STD"),
    "marked header": ("Name,Sequence (5'-3')\n", "p{i},{oligo}"),
    "header in French": ("Nom;Échelle;Séquence 5\u2032→3\u2032\n", "p{i};0,05;{oligo}"),
    "header as a comment": ("#id\tseq\n", "{i}\t{oligo}"),
    "sep=": ("sep=!\nName!Sequence\n", "p{i}!{oligo}"),
    "bars": ("Name | Oligo\n", "p{i} | {oligo}"),
    "spaces": ("name  sequence\n", "p{i}   {spaced}"),
    "spaces and no header": ("", "p{i} {oligo}"),
    "spaced bases alone": ("", "{spaced}"),
    "names that are bases": ("", "A\t{oligo}"),
    "titles": ('Oligo order,,\n"Smith, J.",Oligos,\n,,\nName,Sequence,Note\n', "p{i},{oligo},"),
    "a primer above the header": (f"Forward,{FWD}\n\nName,Sequence\n", "p{i},{oligo}"),
    "a title above plain lines": ("My oligos\n", "{oligo}"),
    "a column of primers": ("Primer,Sequence name,Full sequence\n", FWD + ",p{i},{oligo}"),
    "quotes": ('"Name","Sequence"\n', '"p{i}, ""redone""", "{oligo}" '),
    "notes of two lines": ("Name,Note,Sequence\n", 'p{i},"rush,\nplease",{oligo}'),
    "quotes left open": ("Name,Sequence\n", '"p{i},{oligo}'),
    "names with #": ("Name,Sequence\n", "#{i},{oligo}"),
    "names with # and no header": ("", "#{i},{oligo}"),
    "names with >": ("", ">p{i};{oligo}"),
    "empty rows and columns": (",,\n,Name,Sequence\n", ",p{i},{oligo}\n,,"),
    "the header again and again": ("", "Name,Sequence\np{i},{oligo}"),
    "modifications": ("Name,Sequence\n", "p{i},5'-/5Phos/{spaced}/3Bio/-3'"),
    "FASTA with modifications": ("", ">p{i}\n/5Phos/{spaced}"),
}


@pytest.mark.sweep
@pytest.mark.parametrize("form", SHEETS)
@pytest.mark.parametrize(("count", "bad"), [(1, 1), (3, 1), (104, 103)])
def test_every_row_of_a_sheet_is_judged(checked, tmp_path, form, count, bad):
    def sheet(oligos):
        top, row = SHEETS[form]
        return top + "".join(
            row.format(i=i, oligo=oligo, spaced=spaced(oligo)) + "\n" for i, oligo in enumerate(oligos)
        )

    oligos = OLIGOS[:count]
    assert read_bytes(tmp_path, sheet(oligos).encode()) == oligos
    for wrong, fault in (BAD, "breaks max_run"), (oligos[0][:30] + "X" + oligos[0][30:], "'X', which is not a base"):
        report, message = checked(sheet([*oligos[: bad - 1], wrong, *oligos[bad:]]))
        assert {line.split(":")[0].split(",")[0] for line in report} == {f"oligo {bad}"}
        assert fault in "".join(report)
        assert f"1 of {count} oligo" in message


@pytest.mark.parametrize("header", ["", "Name,Sequence\n", "Name,Payload\n"])
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("row", ["p9,", "p9", "p9,TBD", "p9,#REF!", f"p9,again,{OLIGOS[0]}", OLIGOS[0]])
def test_a_row_without_a_sequence_is_a_fault(checked, header, place, row):
    rows = [f"p{i},{oligo}" for i, oligo in enumerate(OLIGOS[:2])]
    rows.insert(place, row)
    report, message = checked(header + "\n".join(rows))
    assert [line.split(":")[0] for line in report] == [f"oligo {place + 1}"]
    assert "1 of 3 oligos" in message


def test_rows_that_are_not_judged_are_named(checked):
    assert checked(f"Name,Sequence\n#1,{OLIGOS[0]}\n#2,\n")[0] == ["oligo 2: it has no sequence"]
    report, message = checked(f"Spring order\n\nName,Sequence\n# p1 was dropped\np2,{OLIGOS[0]}\np3,\n")
    assert report == ["oligo 2: it has no sequence (line 6)"]
    assert "line 1 is taken for a title: 'Spring order'\nnote: line 4 is taken for a comment" in message


def test_a_quoted_cell_may_cross_chunks(monkeypatch):
    monkeypatch.setattr(formats, "CHUNK", 1000)
    text = "Name,Note,Sequence\n" + "".join(f'p,"one\ntwo\nthree",{oligo}\n' for oligo in OLIGOS)
    for step in range(300, 310):
        chunks = [text[start : start + step].encode() for start in range(0, len(text), step)]
        parts = formats.contents(chunks, pytest.fail, pytest.fail).parts
        assert [sequence for part in parts for sequence in part.sequences] == OLIGOS


def test_what_the_csv_module_writes_is_read(tmp_path):
    rng = random.Random(0)
    for _ in range(150):
        file, column = io.StringIO(), rng.randrange(3)
        quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        writer = csv.writer(file, delimiter=rng.choice(",;\t|"), quoting=quoting)
        for cell in ["Sequence", *OLIGOS[:5]]:
            cells = ["".join(rng.choices('ab1 ,;\t"\n#>@é', k=rng.randint(0, 6))) for _ in range(2)]
            cells = ["Name", "Note"] if cell == "Sequence" else cells
            writer.writerow([*cells[:column], cell, *cells[column:]])
        assert read_bytes(tmp_path, file.getvalue().encode()) == OLIGOS[:5], file.getvalue()


def test_every_worksheet_is_judged_or_named(checked):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Fill in the next sheet", 2024])
    for title, cells in ("Plate 1", OLIGOS[:2]), ("Plate 2", [OLIGOS[2], "=A1&B1"]):
        sheet = book.create_sheet(title)
        for row in [["Order"], [], ["Name", "Sequence"], *enumerate(cells)]:
            sheet.append(row)
    book.save(file)
    report, message = checked(file.getvalue())
    assert report == ["oligo 4: it has no sequence (row 5 of 'Plate 2')"]
    assert "the worksheet 'Sheet' has no column of sequences" in message
    assert "xlsx workbook is damaged" in checked(file.getvalue()[:-99])[1]


def test_an_order_that_is_cut_short_does_not_pass(checked):
    assert "damaged or cut short" in checked(written("order.csv.gz", None)[:-20])[1]
    assert "record 2: not valid FASTQ" in checked(f"@a\n{OLIGOS[0]}\n+\n{'I' * 100}\n@b\nAC")[1]


def test_the_screen_and_the_primers_spacers(checked):
    word = OLIGOS[0][20:80]
    repeated, folded = (FWD + word[:40] + copy + word[56:] + CODE.after for copy in (word[:16], REV[:16]))
    sheet = "\n".join([OLIGOS[0], repeated, OLIGOS[2], folded])
    report, message = checked(sheet, "--max-repeat", "15", "--max-hairpin", "15")
    screened = [line for line in report if "--max" in line]
    assert [line.split(": ")[:2] for line in screened] == [
        ["oligo 2", "breaks --max-repeat 15"],
        ["oligo 4", "breaks --max-hairpin 15"],
    ]
    assert "2 of 4 oligos" in message
    assert "all obey" in checked(f"NNN{OLIGOS[0]}NN\n{OLIGOS[1]}", primers=("NNN" + FWD, "NN" + REV))[1]
