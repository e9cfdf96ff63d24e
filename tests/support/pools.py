"""What the tests of pools share."""

import random

import rulecode as rc

CODE = rc.load("dna")
PRIMERS = FWD, REV = "ACACGACGCTCTTCCGATCT", "GTGACTGGAGTTCAGACGTG"
NEXTERA = "TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "GTCTCGTGGGCTCGGAGATGTGTATAAGAGACAG"  # their last 19 bases agree
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
DATA = random.Random(0).randbytes(20_000)


def bases(rng, count):
    return "".join(rng.choices("ACGT", k=count))


def mutated(rng, read, start, stop):
    at = rng.randrange(start, stop)
    other = rng.choice([base for base in "ACGTN" if base != read[at]])
    return read[:at] + rng.choice([other, "", other + read[at]]) + read[at + 1 :]


def noisy(text, rng, rate=0.02):
    """Written apart from `Channel`."""
    kept = (
        rng.choice("ACGT".replace(base, "")) if rng.random() < rate else base for base in text if rng.random() > rate
    )
    return "".join(base + rng.choice("ACGT") * (rng.random() < rate) for base in kept)
