"""Ordinary runs, drawn at random. The numbers here are no tuning: they are the ranges and the shares of the draws."""

import math
import random
from dataclasses import dataclass, fields, replace
from functools import cache
from importlib.util import find_spec
from typing import Any, NamedTuple

from ... import Channel, Code, load
from ..strands import reverse_complement
from ..writing.pool import Pool, encode
from .distributions import EVENNESS
from .library import Library
from .run import Run
from .settings import ILLUMINA_ADAPTER, Settings
from .sources import oligos_of, random_dna

_TRUSEQ_PRIMERS = "CTACACGACGCTCTTCCGAT", "GTGACTGGAGTTCAGACGTG"
_NANOPORE_ADAPTER = "AGCAATACGTAACTGAACGAAGT"
_MOST_READS = 4000  # of the pool. With its 40 to 150 oligos, they keep a decode short
_AGED = 0.15  # of the Illumina runs
_HOPELESS = 0.12  # the share of the runs that are spoiled on purpose. A few more fail by bad luck


class _Platform(NamedTuple):
    share: float  # of the runs
    longest: int  # word
    synthesis: tuple[float, float]  # the range of its errors a base
    sequencing: tuple[float, float]
    mix: tuple[float, float, float]  # of substitutions, deletions and insertions, in sequencing
    depth: tuple[float, float]


_PLATFORMS = {
    "Illumina": _Platform(0.55, 200, (0.001, 0.01), (0.001, 0.01), (0.96, 0.02, 0.02), (4, 40)),
    "nanopore": _Platform(0.3, 200, (0.001, 0.01), (0.03, 0.1), (0.35, 0.4, 0.25), (7, 40)),
    "light-directed": _Platform(0.15, 100, (0.06, 0.11), (0.001, 0.005), (0.96, 0.02, 0.02), (20, 50)),
}
_SYNTHESIS_MIX = 0.25, 0.65, 0.1  # most of its errors are deletions


@dataclass(frozen=True)
class RandomRun:
    """A user has `code`, `primers` and `reads`, and wants `data`, which is in `pool`."""

    seed: int
    code: Code
    primers: tuple[str, str] | None
    data: bytes
    pool: Pool
    reads: Run
    description: str

    @property
    def library(self) -> Library:
        """Of the wanted pool."""
        return self.reads.lanes[0][0]

    @property
    def settings(self) -> Settings:
        return self.library.settings

    @property
    def lead(self) -> float:
        """How many times as deeply the pool is read as the next, or infinity."""
        depths = [other.settings.depth for other in self.reads.lanes[0][1:] if other.source.pool is not None]
        return self.settings.depth / max(depths) if depths else math.inf

    def with_more_reads(self, lanes: int = 1) -> "RandomRun":
        """The same reads, and then `lanes` times as many again of the same molecules."""
        reads = self.reads
        for _ in range(lanes):
            reads = reads.with_more_reads()
        return replace(self, reads=reads)

    def with_other_dna(self) -> "RandomRun":
        """The same reads, and then those of random DNA and of amplicons."""
        rng = random.Random(f"{self.seed}, lane {len(self.reads.lanes)}")
        added = _genome(rng, self.settings), _amplicons(rng, self.settings, self.pool._code.length, self.primers)
        return replace(self, reads=self.reads.with_lane(*added))


def random_run(seed: int) -> RandomRun:
    """A pool that was planned for its conditions, and its run. About 85% can be decoded in principle."""
    rng = random.Random(seed)
    # Without raptorq, only the seeds that draw version 1 give another run.
    version = 1 if rng.random() < 0.1 and find_spec("raptorq") else 2
    [name] = rng.choices(list(_PLATFORMS), [platform.share for platform in _PLATFORMS.values()])
    name = "Illumina" if version == 1 and name == "light-directed" else name  # it has no check bits for so many errors
    preset, length = rng.choice(["dna", "dna", "dna-window"]), rng.randint(60, _PLATFORMS[name].longest)
    code = _code(preset, length)
    primers = rng.choice([None, None, _TRUSEQ_PRIMERS, _TRUSEQ_PRIMERS, (_primer(rng), _primer(rng))])

    settings = _sample(rng, name, version)
    settings = _library(rng, settings, name, bool(primers))
    oligo_length = length if settings.trimmed else length + sum(map(len, primers or ()))
    settings = _sequencer(rng, settings, name, length, oligo_length, version)
    if name == "Illumina" and version == 2 and random.Random(f"{seed}, age").random() < _AGED:
        settings = _aged(random.Random(f"{seed}, breaks"), settings)
    data, pool = _planned(rng, code, primers, settings, version)
    notes = [f"{name}, {len(pool)} oligos of {preset} {length}, version {version}, {pool.checks} check bits"]
    notes.append("primers" if primers else "no primers")
    if rng.random() < _HOPELESS:
        fault, settings = _spoiled(rng, settings, pool)
        notes.append(fault)

    others = {}
    if rng.random() < 0.25:
        others["random DNA"] = _genome(rng, settings)
    if rng.random() < 0.2:
        others["amplicons"] = _amplicons(rng, settings, length, primers)
    if rng.random() < 0.25:
        others["a trace of another pool"] = _trace(rng, settings, code, primers, len(data))
    elif rng.random() < 0.05:
        others["another pool about as deep"] = _rival(rng, settings, code, primers, len(data))
    reads = Run.of(pool, settings, _seed(rng), *others.values())
    return RandomRun(seed, code, primers, data, pool, reads, "; ".join([*notes, _stated(settings), *others]))


@cache
def _code(preset: str, length: int) -> Code:
    return load(preset).replace(length=length)


def _seed(rng: random.Random) -> int:
    return rng.getrandbits(63)


def _bases(rng: random.Random, count: int) -> str:
    return "".join(rng.choices("ACGT", k=count))


def _primer(rng: random.Random) -> str:
    """Half of it is G or C, as in any that a lab would choose."""
    return "".join(rng.choice(["AT", "GC"][place % 2]) for place in range(rng.randint(18, 24)))


def _spread(rng: random.Random, least: float, most: float) -> float:
    """Uniform in its logarithm."""
    return least * math.pow(most / least, rng.random())


def _sometimes(rng: random.Random, chance: float, least: float, most: float) -> float:
    return rng.uniform(least, most) if rng.random() < chance else 0


def _channel(errors: float, mix: tuple[float, float, float]) -> Channel:
    return Channel(*(round(errors * share, 5) for share in mix))


def _sample(rng: random.Random, name: str, version: int) -> Settings:
    platform = _PLATFORMS[name]
    is_dilute = rng.random() < 0.35 and version == 2
    molecules = _spread(rng, 15, 50) if name == "light-directed" else _spread(rng, 2, 15)
    return Settings(
        depth=_spread(rng, *platform.depth),
        loss=_sometimes(rng, 0.5, 0.01, 0.2),
        evenness=rng.choice([math.inf, EVENNESS, EVENNESS, 4]),
        molecules=molecules if is_dilute else None,
        pcr_evenness=rng.choice([math.inf, 8, 2]) if is_dilute else math.inf,
        synthesis=_channel(_spread(rng, *platform.synthesis), _SYNTHESIS_MIX),
        sequencing=_channel(_spread(rng, *platform.sequencing), platform.mix),
    )


def _library(rng: random.Random, settings: Settings, name: str, has_primers: bool) -> Settings:
    settings = replace(
        settings,
        truncated=_sometimes(rng, 0.3, 0.02, 0.2),
        ragged=_sometimes(rng, 0.7 if name == "light-directed" else 0.2, 0.3, 1.5),
        chimeras=_sometimes(rng, 0.3, 0.005, 0.08),
        directional=rng.random() < 0.35,
    )
    if has_primers and rng.random() < 0.15:
        return replace(settings, trimmed=True)
    adapter = _NANOPORE_ADAPTER if name == "nanopore" else ILLUMINA_ADAPTER
    return replace(
        settings,
        umi=round(_sometimes(rng, 0.2, 4, 12)),
        barcode=_bases(rng, round(_sometimes(rng, 0.2, 4, 10))),
        spacer=round(_sometimes(rng, 0.2, 1, 7)),
        adapter=adapter if rng.random() < 0.6 else "",
    )


def _sequencer(rng: random.Random, settings: Settings, name: str, word: int, oligo: int, version: int) -> Settings:
    """The reads always cover the word: one alone does, or the mates meet."""
    settings = replace(settings, qualities=rng.choice(["true", "true", "true", "false", "placeholder", None]))
    if settings.qualities == "placeholder":
        settings = replace(settings, placeholder=rng.choice([0, 0, 20, 40]))
    if name == "nanopore" or rng.random() < 0.1:
        return settings
    insert = oligo + 2 * settings.longest_tag
    alone = (insert + word) // 2 + 6  # to the far end of the word, with room for insertions and the longer primer
    paired = rng.random() < 0.65
    failed = paired and rng.random() < 0.15
    least = insert // 2 + 2 if paired and not failed else alone
    settings = replace(settings, paired=paired, read_length=rng.randint(least, max(least, insert) + 50))
    if failed:
        settings = replace(settings, failed_r2=rng.choice(["poly-G", "N", "noise"]))
    if rng.random() < 0.25 and version == 2:
        cycles = sorted(rng.sample(range(least), rng.choice([1, 1, 2])))
        flagged = settings.qualities in ("true", "false") and rng.random() < 0.5
        settings = replace(settings, bad_cycles=tuple(cycles), bad_cycles_flagged=flagged)
    return settings


def _aged(rng: random.Random, settings: Settings) -> Settings:
    """It takes more molecules and more reads. A piece has no primers to trim, and no PCR joins it to another."""
    return replace(
        settings,
        breaks=rng.uniform(0.005, 0.025),
        depth=rng.uniform(20, 40),
        molecules=settings.molecules and _spread(rng, 8, 30),
        trimmed=False,
        chimeras=0,
    )


def _plan(settings: Settings, length: int) -> dict[str, Any]:
    """What a careful user would state: the molecules that are read whole, and all that counts as an error."""
    depth, aged = settings.depth, {}
    if settings.breaks:
        aged = {"breaks": round(settings.breaks, 4), "molecules": settings.molecules}
    elif settings.molecules is not None:
        depth = -settings.molecules * math.expm1(-depth / settings.molecules)
    depth *= (1 - settings.truncated) * (1 - settings.chimeras)
    errors = sum(settings.channel._rates) + (len(settings.bad_cycles) + 2 * settings.ragged) / length
    return {"errors": round(errors, 4), "depth": round(depth, 2), "loss": round(max(settings.loss, 0.05), 2), **aged}


def _planned(
    rng: random.Random, code: Code, primers: tuple[str, str] | None, settings: Settings, version: int
) -> tuple[bytes, Pool]:
    """The file's size is adjusted until the pool has about the size that was drawn."""
    wanted = rng.uniform(45, min(140, _MOST_READS / settings.depth))
    plan = _plan(settings, code.length) if version == 2 else {"redundancy": round(0.6 + 2 * settings.loss, 2)}
    content = rng.randbytes(150 * code.bits // 8)
    size = round(wanted * code.bits / 16)
    for _ in range(3):
        data = content[:size]
        pool = encode(code, data, primers=primers, version=version, **plan)
        size = round(size * wanted / len(pool))
    return data, pool


def _spoiled(rng: random.Random, settings: Settings, pool: Pool) -> tuple[str, Settings]:
    too_few = -math.log(1 - pool.needed / len(pool)) * rng.uniform(0.3, 0.8)  # Poisson draws then miss too many oligos
    noise = _channel(rng.uniform(0.2, 0.3), _PLATFORMS["nanopore"].mix)
    faults = {
        "too few reads": replace(settings, depth=too_few),
        "too few molecules": replace(settings, molecules=too_few),
        "too many errors": replace(settings, depth=rng.uniform(2, 4), sequencing=noise),
    }
    return rng.choice(list(faults.items()))


def _beside(settings: Settings, depth: float) -> Settings:
    """For DNA that shares the library and the sequencer, but was not made or diluted with the pool."""
    return replace(settings, depth=depth, loss=0, molecules=None, synthesis=Channel())


def _genome(rng: random.Random, settings: Settings) -> Library:
    source = random_dna(round(_spread(rng, 300, 7000)), rng.randint(100, 400), _seed(rng))
    return Library(source, _beside(settings, 1), _seed(rng))


def _amplicons(rng: random.Random, settings: Settings, length: int, primers: tuple[str, str] | None) -> Library:
    """Some have the pool's primers, and some its length."""
    forward, reverse = primers if primers and rng.random() < 0.3 else (_primer(rng), _primer(rng))
    size, inner = round(_spread(rng, 1, 100)), rng.choice([length, rng.randint(60, 300), rng.randint(60, 300)])
    source = random_dna(size, inner, _seed(rng), forward, reverse_complement(reverse))
    return Library(source, _beside(settings, _spread(rng, 300, 3000) / size), _seed(rng))


def _other_pool(rng: random.Random, code: Code, primers: tuple[str, str] | None, size: int) -> Pool:
    """With so much redundancy that a few reads an oligo give its file."""
    data = rng.randbytes(1 + round(size * rng.uniform(0.2, 0.8)))
    return encode(code, data, primers=primers, redundancy=round(rng.uniform(0.5, 1.5), 2))


def _trace(rng: random.Random, settings: Settings, code: Code, primers: tuple[str, str] | None, size: int) -> Library:
    """At most a tenth as deep, and often cleaner."""
    own = _beside(settings, settings.depth * rng.uniform(0.04, 0.099))
    if rng.random() < 0.6:
        own = replace(own, sequencing=Channel(0.001), truncated=0, ragged=0, chimeras=0)
    else:
        own = replace(own, synthesis=settings.synthesis)
    return Library(oligos_of(_other_pool(rng, code, primers, size)), own, _seed(rng))


def _rival(rng: random.Random, settings: Settings, code: Code, primers: tuple[str, str] | None, size: int) -> Library:
    own = replace(settings, depth=settings.depth * _spread(rng, 0.7, 1.4))
    return Library(oligos_of(_other_pool(rng, code, primers, size)), own, _seed(rng))


def _stated(settings: Settings) -> str:
    """Those that are not at their defaults."""

    def shown(name: str) -> str:
        value = getattr(settings, name)
        if isinstance(value, Channel):
            return f"{name} {sum(value._rates):.1%}"
        if value is True or name in ("adapter", "barcode"):
            return name
        return f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {value}"

    return ", ".join(shown(one.name) for one in fields(settings) if getattr(settings, one.name) != one.default)
