"""Store a file in a pool of DNA oligos, and get it back from a sequencer's reads. Needs the `dna` extra.

>>> code = rc.load("dna")
>>> pool = rc.dna.encode(code, b"Hello, DNA storage!")
>>> rc.dna.decode(code, sorted(pool)[2:]).data
b'Hello, DNA storage!'
"""

from .pool import Pool, encode
from .reads import read
from .recover import Recovery, decode

__all__ = ["Pool", "Recovery", "decode", "encode", "read"]
