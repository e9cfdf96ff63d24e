"""BAM and bgzip files that are cut short or damaged. The blocks are made from the SAM specification."""

import gzip
import random
import struct
import sys
import zlib
from itertools import accumulate, pairwise

import pytest

from lab_files import fasta, fastq, made_up, read_bytes, sam, sequences
from rulecode.dna.files import formats, inputs

READS = made_up(200)
STEP = 1999  # bytes a block, so that blocks begin within records


def block(data):
    body = zlib.compress(data, wbits=-15)
    header = bytes.fromhex("1f8b08040000000000ff060042430200") + struct.pack("<H", len(body) + 25)
    return header + body + struct.pack("<II", zlib.crc32(data), len(data))


def bam(reads):
    text = b"BAM\1" + bytes(8)
    for name, bases, _ in reads:
        fields = struct.pack("<iiBBHHHIiii", -1, -1, len(name) + 1, 0, 4680, 0, 4, len(bases), -1, -1, 0)
        packed = bytes.fromhex(bases.translate(str.maketrans("ACGT", "1248")))
        record = fields + name.encode() + b"\0" + packed + b"\x28" * len(bases) + b"RGZone\0"
        text += struct.pack("<I", len(record)) + record
    return text


def blocks_of(text):
    return [block(text[start : start + STEP]) for start in range(0, len(text), STEP)] + [block(b"")]


@pytest.mark.parametrize("form", [bam, fastq])
def test_a_missing_end_marker_is_a_warning(tmp_path, form, recwarn):
    blocks = blocks_of(form(READS))
    assert read_bytes(tmp_path, b"".join(blocks)) == sequences(READS) and not recwarn
    with pytest.warns(UserWarning, match="no BGZF end-of-file marker"):
        assert read_bytes(tmp_path, b"".join(blocks[:-1])) == sequences(READS)


DAMAGE = {
    "a byte of data": lambda data: data[:100] + bytes([data[100] ^ 1]) + data[101:],
    "the checksum": lambda data: data[:-8] + bytes(4) + data[-4:],
    "the header": lambda data: b"?" * 18 + data[18:],
    "half is missing": lambda data: data[: len(data) // 2],
    "zeros": lambda data: bytes(len(data)),
}


@pytest.mark.sweep
@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("form", [bam, fastq, sam, fasta])
def test_a_damaged_block_costs_only_its_own_reads(tmp_path, monkeypatch, form, damage):
    if damage == "the checksum":
        monkeypatch.setitem(sys.modules, "isal.igzip_lib", None)
        for module in (formats, inputs):
            monkeypatch.setattr(module, "CHUNK", 5000)
    blocks, start = blocks_of(form(READS)), len(form([]))
    spans = list(pairwise(accumulate((len(form([read])) - start for read in READS), initial=start)))
    for bad in (0, 1, 4, len(blocks) - 3):
        content = b"".join([*blocks[:bad], DAMAGE[damage](blocks[bad]), *blocks[bad + 1 :]])
        with pytest.warns(UserWarning, match="damaged|cut short"):
            found = read_bytes(tmp_path, content)
        whole = [
            read
            for read, (a, b) in zip(sequences(READS), spans, strict=True)
            if b <= bad * STEP or a > (bad + 1) * STEP
        ]
        assert set(whole) <= set(found)
        assert all(any(read in true for true in sequences(READS)) for read in found)


def test_a_file_cut_within_a_block_gives_what_zlib_can(tmp_path):
    blocks = blocks_of(fastq(READS))
    for cut in random.Random(0).sample(range(1, len(blocks[3])), 20):
        lines = (fastq(READS)[: 3 * STEP] + zlib.decompressobj(31).decompress(blocks[3][:cut])).count(b"\n")
        with pytest.warns(UserWarning, match="damaged|cut short"):
            assert read_bytes(tmp_path, b"".join(blocks[:3]) + blocks[3][:cut]) == sequences(READS[: lines // 4])


def test_bgzip_and_gzip_end_to_end(tmp_path, recwarn):
    bgzipped, gzipped = b"".join(blocks_of(fastq(READS[:100]))), gzip.compress(fastq(READS[100:]))
    assert read_bytes(tmp_path, bgzipped + gzipped) == sequences(READS)
    assert read_bytes(tmp_path, gzipped + bgzipped + bytes(500)) == sequences(READS[100:] + READS[:100])
    assert not recwarn
