"""The simulator, against the statistics that its settings state."""

import hashlib
import math
from collections import Counter

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein, Prefix
from scipy import stats

import rulecode as rc
from definitions import reverse_complement
from pools import ADAPTER, CODE, DATA, PRIMERS
from rulecode.dna.files.reads import batches_of
from rulecode.dna.simulation.distributions import negative_binomial
from rulecode.dna.simulation.library import Library
from rulecode.dna.simulation.run import Run
from rulecode.dna.simulation.settings import Settings
from rulecode.dna.simulation.sources import oligos_of, random_dna
from rulecode.dna.simulation.truth import NONE, joined

POOL = rc.dna.encode(CODE, DATA[:3000], primers=PRIMERS)
LARGE = rc.dna.encode(CODE.replace(length=60), DATA)
OLIGOS = list(POOL)
WORD = slice(20, 170)


def run_of(pool=POOL, **settings):
    return Run.of(pool, Settings(**settings), seed=1)


def mates_of(run):
    return joined(list(run.blocks(truth=True)))


def with_oligos(run):
    """Each read, and its oligo on the read's strand."""
    for read, truth in zip(run, mates_of(run)[0].truth, strict=True):
        oligo = OLIGOS[truth["oligo"]]
        yield read, reverse_complement(oligo) if truth["reverse"] else oligo


def reads_an_oligo(**settings):
    return np.bincount(mates_of(run_of(LARGE, **settings))[0].truth["oligo"], minlength=len(LARGE))


@pytest.mark.parametrize(
    ("size", "primers", "rates", "depth", "loss", "seed", "digest"),
    [
        (300, None, (0, 0, 0), 3, 0, 0, "deffc2bb01eb7db4"),
        (3000, PRIMERS, (0.02, 0.03, 0.01), 120, 0.2, 1, "2cce4669ac93b61d"),
        (0, None, (0.3, 0.3, 0.4), 0.5, 0, 2**70, "b6154237898a3e21"),
    ],
)
def test_a_seed_gives_the_reads_of_release_2(size, primers, rates, depth, loss, seed, digest):
    reads = rc.dna.encode(CODE, DATA[:size], primers=primers).reads(rc.Channel(*rates), depth, loss, seed)
    assert hashlib.sha256("\n".join(reads).encode()).hexdigest()[:16] == digest


@pytest.mark.parametrize(
    ("settings", "variance"),
    [
        ({}, 10),
        ({"evenness": 4}, 10 + 100 / 4),
        ({"molecules": 5}, 10 + 100 / 5),
        ({"molecules": 5, "pcr_evenness": 1}, 10 + 100 / 5 * 2),
    ],
)
def test_each_stage_adds_its_variance_to_the_coverage(settings, variance):
    reads = reads_an_oligo(depth=10, **settings)
    assert reads.mean() == pytest.approx(10, rel=0.05) and reads.var() == pytest.approx(variance, rel=0.12)


@pytest.mark.parametrize(("settings", "unread"), [({"loss": 0.3}, 0.3), ({"molecules": 1}, math.exp(-1))])
def test_no_depth_finds_what_is_not_in_the_sample(settings, unread):
    reads = reads_an_oligo(depth=20, **settings)
    assert np.mean(reads == 0) == pytest.approx(unread, abs=0.03)
    assert run_of(LARGE, depth=20, **settings).lanes[0][0].oligos_in_sample().tolist() == reads.nonzero()[0].tolist()


def test_the_planner_takes_its_means_over_the_coverage_that_is_drawn():
    chances, law = negative_binomial(3, 2, 8), stats.nbinom(2, 2 / 5)
    assert chances == pytest.approx([*law.pmf(range(8)), law.sf(7)])
    assert np.bincount(reads_an_oligo(depth=3, evenness=2).clip(max=8)) / len(LARGE) == pytest.approx(
        chances, abs=0.025
    )


@pytest.mark.parametrize("stage", ["synthesis", "sequencing"])
def test_errors_have_their_rates(stage):
    pairs = list(with_oligos(run_of(depth=30, **{stage: rc.Channel(0.01, 0.006, 0.003)})))
    edits = Counter(edit.tag for read, oligo in pairs for edit in Levenshtein.editops(oligo, read))
    rates = [edits[kind] / (190 * len(pairs)) for kind in ("replace", "delete", "insert")]
    assert rates == pytest.approx([0.01, 0.006, 0.003], rel=0.08)


def test_copies_share_their_molecule_in_every_lane_and_on_both_strands():
    def molecules(run):
        return {min(read, reverse_complement(read)) for read in run}

    dilute = run_of(depth=120, molecules=3, synthesis=rc.Channel(0.02, 0.02, 0.02), ragged=1, umi=5)
    assert len(molecules(dilute)) == pytest.approx(3 * len(POOL), rel=0.15)
    assert molecules(dilute.with_more_reads()) == molecules(dilute)
    plenty = run_of(synthesis=rc.Channel(0.03, 0.03, 0.03)).with_more_reads()
    assert len(molecules(plenty)) == len(list(plenty))


def test_more_reads_follow_the_same_reads_and_lack_the_same_oligos():
    run = run_of(depth=15, loss=0.3, sequencing=rc.Channel(0.05))
    before, after = list(run), list(run.with_more_reads())
    assert after[: len(before)] == before and len(set(after)) == pytest.approx(2 * len(before), rel=0.06)
    assert set(mates_of(run.with_more_reads())[0].truth["oligo"]) == set(mates_of(run)[0].truth["oligo"])


def test_truncated_products_keep_one_end():
    pairs = list(with_oligos(run_of(depth=30, truncated=0.3)))
    assert all(oligo.startswith(read) or oligo.endswith(read) for read, oligo in pairs)
    short = [len(read) for read, _ in pairs if len(read) < 190]
    assert len(short) / len(pairs) == pytest.approx(0.3, abs=0.03) and np.mean(short) == pytest.approx(95, abs=6)


def test_ragged_ends_lack_their_mean():
    pairs = list(with_oligos(run_of(depth=30, ragged=1.5, directional=True)))
    left = np.array([oligo.index(read) for read, oligo in pairs])
    right = 190 - left - [len(read) for read, _ in pairs]
    assert [left.mean(), right.mean(), np.mean(left == 0)] == pytest.approx([1.5, 1.5, 0.4], rel=0.07)


def test_a_chimera_is_the_head_of_one_oligo_and_the_tail_of_another():
    run = run_of(depth=10, chimeras=0.2, directional=True)
    is_chimera = mates_of(run)[0].truth["oligo"] == NONE
    assert is_chimera.mean() == pytest.approx(0.2, abs=0.04)
    foreign = [read for read in run if read not in OLIGOS]
    assert len(foreign) / is_chimera.sum() == pytest.approx(150 / 190, abs=0.1)  # a switch in a primer does not show
    for read in foreign:
        head = max(Prefix.similarity(read, oligo) for oligo in OLIGOS)
        assert len(read) == 190 and any(oligo.endswith(read[head:]) for oligo in OLIGOS)


def test_mates_run_through_tags_and_the_adapter_into_poly_g():
    run = run_of(umi=6, barcode="GATTACA", spacer=3, adapter=ADAPTER, read_length=300, paired=True)
    spacers = Counter()
    for (first, second), oligo in with_oligos(run):
        insert = first[: first.index(ADAPTER)]
        assert first == (insert + ADAPTER).ljust(300, "G")
        assert second == (reverse_complement(insert) + ADAPTER).ljust(300, "G")
        for read, start in ((first, first.index(oligo)), (second, second.index(reverse_complement(oligo)))):
            assert read[start - 13 : start - 6] == "GATTACA"
            spacers[start - 13] += 1
    assert [spacers[length] / spacers.total() for length in range(4)] == pytest.approx([0.25] * 4, abs=0.04)


def test_strands_whole_molecules_and_trimmed_primers():
    assert np.mean([read in OLIGOS for read in run_of()]) == pytest.approx(0.5, abs=0.05)
    assert set(run_of(directional=True, trimmed=True)) == {oligo[WORD] for oligo in OLIGOS}
    assert all(
        read == reverse_complement(ADAPTER) + oligo + ADAPTER for read, oligo in with_oligos(run_of(adapter=ADAPTER))
    )
    assert all(read == oligo[:70] for read, oligo in with_oligos(run_of(read_length=70)))


def errors_and_qualities(**settings):
    [(reads, truth)] = mates_of(run_of(depth=30, directional=True, **settings))
    sent = oligos_of(POOL).rows(truth["oligo"])
    return reads.bases.reshape(sent.shape) != sent, reads.qualities.reshape(sent.shape)


def test_only_true_qualities_give_the_chance_of_an_error():
    wrong, qualities = errors_and_qualities(sequencing=rc.Channel(0.03), qualities="true")
    assert len(levels := np.unique(qualities)) > 1
    assert [-10 * math.log10(wrong[qualities == level].mean()) for level in levels] == pytest.approx(levels, abs=0.7)
    wrong, qualities = errors_and_qualities(sequencing=rc.Channel(0.03), qualities="false")
    assert [wrong[qualities < 10].mean(), wrong[qualities > 30].mean()] == pytest.approx([0.03, 0.03], rel=0.1)
    assert set(errors_and_qualities(qualities="placeholder", placeholder=7)[1].flat) == {7}
    assert mates_of(run_of())[0].reads.qualities is None


@pytest.mark.parametrize("flagged", [False, True])
def test_a_bad_cycle_is_wrong_in_every_read(flagged):
    wrong, qualities = errors_and_qualities(bad_cycles=(5, 77), bad_cycles_flagged=flagged, qualities="true")
    assert wrong[:, [5, 77]].all() and wrong.sum() == 2 * len(wrong)
    assert np.array_equal(qualities < 10, wrong & flagged)


@pytest.mark.parametrize(("failure", "letters"), [("poly-G", "G"), ("N", "N"), ("noise", "ACGT")])
def test_a_failed_r2_holds_nothing(failure, letters):
    run = run_of(read_length=100, paired=True, failed_r2=failure)
    for (first, second), oligo in with_oligos(run):
        assert first == oligo[:100] and set(second) == set(letters) and reverse_complement(second[:20]) not in oligo
    assert not mates_of(run)[1].truth["stop"].any()


@pytest.mark.parametrize(("rates", "most_edits"), [((0, 0, 0), 0), ((0.01, 0.01, 0.01), 20)])
def test_the_truth_says_where_the_word_is_and_changes_no_read(rates, most_edits):
    channel = rc.Channel(*rates)
    tags = {"umi": 4, "spacer": 5, "adapter": ADAPTER, "read_length": 130, "paired": True}
    run = run_of(truncated=0.3, ragged=2, synthesis=channel, sequencing=channel, qualities="true", **tags)
    for reads, mate in zip(zip(*run, strict=True), mates_of(run), strict=True):
        assert np.median(mate.truth["stop"] - mate.truth["start"]) == pytest.approx(130 - 4 - 2.5 - 18, abs=3)
        for read, truth in zip(reads, mate.truth, strict=True):
            seen = read[truth["start"] : truth["stop"]]
            part = OLIGOS[truth["oligo"]][WORD][truth["word_start"] : truth["word_stop"]]
            assert Levenshtein.distance(reverse_complement(seen) if truth["reverse"] else seen, part) <= most_edits


def test_other_dna_and_other_pools_are_mixed_in():
    other, settings = rc.dna.encode(CODE, b"another", primers=PRIMERS), Settings(depth=100, directional=True)
    amplicons = Library(random_dna(20, 80, 2, before="ACGTACGT"), settings, 3)
    run = Run.of(POOL, settings, 1, Library(oligos_of(other), settings, 2), amplicons)
    reads, pools = np.array(list(run)), mates_of(run)[0].truth["pool"]
    assert set(reads[pools == 0]) == set(POOL) and set(reads[pools == 1]) == set(other)
    assert len(set(reads[pools == NONE])) == 20 and all(read.startswith("ACGTACGT") for read in reads[pools == NONE])
    shares = [np.mean(part == NONE) for part in np.array_split(pools, 4)]
    assert shares == pytest.approx([20 / (20 + len(POOL) + len(other))] * 4, abs=0.03)


@pytest.mark.parametrize("paired", [False, True])
def test_batches_are_bounded_and_hold_the_same_reads_with_their_qualities(paired):
    run = run_of(read_length=180, paired=paired, sequencing=rc.Channel(0.002, 0.002), qualities="true")
    batches, field = list(batches_of(run, 10_000)), "second" if paired else "singles"
    assert max(sum(len(reads.bases) for reads in batch) for batch in batches) < 10_500
    for column in ("bases", "qualities"):
        parts = [getattr(getattr(batch, field), column) for batch in batches]
        assert np.array_equal(np.concatenate(parts), getattr(mates_of(run)[-1].reads, column))
    assert rc.dna.decode(CODE, run, primers=PRIMERS).data == DATA[:3000]


def test_a_run_may_have_no_reads():
    assert list(run_of(depth=1e-9)) == list(run_of(molecules=1e-9).batches(100)) == []


def test_a_broken_strand_gives_one_of_its_pieces_with_a_tail():
    reads = list(run_of(breaks=0.02, depth=20, molecules=1, directional=True))
    text = " ".join(OLIGOS)
    for read in reads[:300]:
        strands = read, reverse_complement(read)
        tailed = [strand[:-size] for strand in strands for size in (6, 7, 8) if set(strand[-size:]) <= {"C", "T"}]
        assert any(piece in text or reverse_complement(piece) in text for piece in tailed)
    # A molecule has two strands of a few pieces each, and the short ones are lost.
    assert len(set(reads)) < 7 * len(POOL) and np.mean([len(read) < 19 + 6 for read in reads]) < 0.01
    assert 1 / 0.02 < np.mean([len(read) for read in reads]) < 120
