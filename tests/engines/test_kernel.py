"""No call from Python makes the kernel leave its arrays. Under ASan and UBSan these tests show it."""

import random
from contextlib import suppress

import numpy as np
import pytest

from rulecode.engines import _kernel as kernel
from rulecode.engines.twins import enumeration as twin

REFUSALS = (ValueError, TypeError, MemoryError)


def runs(length=20, vector=True):
    table = np.array([1, 2, -1, 2, 1, -1], np.int32), np.ones(3, np.uint8)
    return kernel.Trellis(2, length, [table], [], vector)


def zeros(*shape, dtype=np.uint8):
    return np.zeros(shape, dtype)


def counter_of(levels, low, high, period, following=(), factors=(), modulus=0):
    levels, low, high, following, factors = (
        np.array(each, np.int64) for each in (levels, low, high, following, factors)
    )
    return levels, low, high, period, following, factors, modulus


@pytest.mark.parametrize(
    "call",
    [
        lambda: kernel.Trellis(1, 5, [], [], True),
        lambda: kernel.Trellis(257, 5, [], [], True),
        lambda: kernel.Trellis(2, 0, [], [], True),
        lambda: kernel.Trellis(2, 2**40, [], [], True),
        lambda: kernel.Trellis(2, 5, [(np.array([0, 1], np.int32), zeros(1))], [], True),
        lambda: kernel.Trellis(2, 5, [(zeros(0, dtype=np.int32), zeros(0))], [], True),
        lambda: kernel.Trellis(2, 5, [], [counter_of([0, 1], [0] * 5, [9] * 6, 5)], True),
        lambda: kernel.Trellis(2, 5, [], [counter_of([0, 1], [0] * 6, [9] * 6, 0)], True),
        lambda: kernel.Trellis(2, 5, [], [counter_of([0, 1], [0] * 6, [9] * 6, 5, following=[0, 1])], True),
        lambda: kernel.Trellis(2, 5, [], [counter_of([0, 1], [0] * 6, [9] * 6, 5, following=[0, -1])], True),
        lambda: kernel.Trellis(2, 5, [], [counter_of([0, 1], [0] * 6, [9] * 6, 5, following=[0, 1, 1, 0])], True),
        lambda: kernel.Trellis(2, 5, [], [counter_of([0] * 3, [0] * 6, [9] * 6, 5, following=[0] * 3)], True),
        lambda: kernel.Trellis(2, 5, [], [counter_of([0, 1], [0] * 6, [9] * 6, 5, factors=[1] * 5)], True),
        lambda: runs().layer(21),
        lambda: runs().children(3, 99),
        lambda: kernel.Rows(runs(), 49, 0, 20, None, True),
        lambda: kernel.Rows(runs(), 0, 0, 21, None, True),
        lambda: kernel.Rows(runs(), 0, 0, 10, None, True),
        lambda: kernel.Rows(runs(), 0, 0, 10, kernel.Rows(runs(), 0, 0, 20, None, True), True),
        lambda: kernel.Rows(runs(), 0, 5, 20, None, True).value(4, 0),
        lambda: kernel.Rows(runs(), 0, 0, 20, None, False).fractions(0),
        lambda: kernel.OffsetWalk(kernel.Rows(runs(), 8, 0, 20, None, True)),
        lambda: kernel.OffsetWalk(kernel.Rows(runs(), 0, 0, 20, None, False)),
        lambda: kernel.Walk(runs(), 0, 9, 8).load(zeros(8)),
        lambda: kernel.Walk(runs(), 0, 2**63, 8),
        lambda: kernel.Walk(runs(), 0, 1, 8).down(kernel.Rows(runs(), 0, 0, 20, None, True), zeros(1, 20), zeros(2)),
        lambda: kernel.pack_bits(zeros(9), zeros(1)),
        lambda: kernel.pack_bits(zeros(16)[::2], zeros(1)),
        lambda: kernel.unpack_bits(zeros(1), zeros(9)),
        lambda: kernel.Multinomial([], np.ones(1, np.uint64)),
        lambda: kernel.Multinomial([2, 2], np.array([6], np.uint64)).encode(zeros(1), 2, zeros(1, 3), zeros(2)),
        lambda: kernel.Multinomial([2, 2], np.array([6], np.uint64)).encode(zeros(1), 2, zeros(5, 4), zeros(2)),
    ],
)
def test_refused(call):
    with pytest.raises(REFUSALS):
        call()


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(60))
def test_random_calls(seed):
    """Wild tables, indexes and words: whatever the kernel accepts as a word, it must encode again."""
    rng, arrays = random.Random(seed), np.random.default_rng(seed)
    symbols, length, states = rng.choice([2, 3, 4, 5, 16, 256]), rng.choice([1, 2, 17, 70, 200]), rng.randint(1, 5)
    table = arrays.integers(-1, states, states * symbols, np.int32), (arrays.random(states) < 0.8).astype(np.uint8)
    extreme = np.array([rng.choice([0, 2**63 - 1, -(2**63)]) for _ in range(symbols)])
    factors, modulus = rng.choice([[], [2**63 - 1] * (length + 1)]), rng.choice([0, 7, 2**64 - 1])
    low, high = [-(2**63)] * (length + 1), [2**63 - 1] * (length + 1)
    counter = counter_of(extreme, low, high, rng.randint(1, 3), rng.choice([[], [0] * symbols]), factors, modulus)
    trellis = kernel.Trellis(symbols, length, [table], [counter] * (seed % 2), seed % 3 > 0)
    counts = arrays.multinomial(length, np.ones(symbols) / symbols).tolist()
    for precision in (0, 0, 1, 2, 8, 48):
        rows = kernel.Rows(trellis, precision, 0, length, None, True)
        total = rows.value(0, len(trellis.layer(0)) - 1)
        count, width = rng.choice([0, 1, 9, 300]), max(1, total.bit_length() + rng.choice([-9, -1, -1, 0, 70]))
        packed = arrays.integers(0, 256, (count * width + 7) // 8, np.uint8)
        labels, words, again = np.arange(symbols).astype(np.uint8), zeros(count, length), zeros(count, length)
        lookup, ok = np.where(np.arange(256) < symbols, np.arange(256), -1).astype(np.int16), zeros(count, dtype=bool)

        def encode(out):
            if precision or seed % 2:  # noqa: B023
                walk = kernel.Walk(trellis, precision, count, width)  # noqa: B023
                walk.load(packed)  # noqa: B023
                walk.down(rows, out, labels)  # noqa: B023
            else:
                kernel.OffsetWalk(rows).encode(packed, width, out, labels)  # noqa: B023

        encode(words)
        words[::3, rng.randrange(length)] = rng.choice([0, 1, 255])
        if precision or seed % 4 < 2:
            walk = kernel.Walk(trellis, precision, count, width)
            walk.up(rows, words, lookup)
            walk.store(packed, ok)
        else:
            kernel.OffsetWalk(rows).decode(words, lookup, width, packed, ok)
        encode(again)
        assert (again[ok] == words[ok]).all()
        false_total = arrays.integers(0, 2**64, rng.randint(1, 9), np.uint64) >> np.uint64(rng.choice([0, 63]))
        with suppress(*REFUSALS):
            kernel.Multinomial(counts, false_total).encode(packed, width, words, labels)
        kernel.Multinomial(counts, false_total).decode(words, lookup, width, packed, ok)


@pytest.mark.sweep
@pytest.mark.parametrize("vector", [True, False])
@pytest.mark.parametrize("symbols", [2, 3, 4, 5, 8, 11, 16, 17])
@pytest.mark.parametrize("length", [1, 3, 6, 35, 301])
def test_the_offset_walk_agrees_with_the_plain_walk(symbols, length, vector):
    """At length 301 the middle stages outgrow the cache, so that edges of every length meet in one table."""
    rng = np.random.default_rng(length)
    weights = np.arange(symbols) * 3 % 5
    counter = counter_of(weights, [0] * (length + 1), [2 * length + 2] * (length + 1), length)
    moves = np.array([[after_zero, *[0] * (symbols - 1)] for after_zero in (1, 2, -1)], np.int32)  # no three zeros
    table = moves.ravel(), np.ones(3, np.uint8)
    trellis = kernel.Trellis(symbols, length, [table], [counter], vector)
    rows = kernel.Rows(trellis, 0, 0, length, None, True)
    count, width = 8 * 80, max(rows.value(0, 1).bit_length() - 1, 1)
    packed, labels = rng.integers(0, 256, count * width // 8, np.uint8), np.arange(65, 65 + symbols, dtype=np.uint8)
    fast, walk = kernel.OffsetWalk(rows), kernel.Walk(trellis, 0, count, width)
    fast.encode(packed, width, words := zeros(count, length), labels)
    walk.load(packed)
    walk.down(rows, expected := zeros(count, length), labels)
    assert (words == expected).all()
    lookup = np.full(256, -1, np.int16)
    lookup[labels] = np.arange(symbols)
    words[np.arange(length), np.arange(length)] = 0  # a foreign byte at each position
    fast.decode(words, lookup, width, back := zeros(len(packed)), ok := zeros(count, dtype=bool))
    assert ok.tolist() == [False] * length + [True] * (count - length)
    assert (np.unpackbits(back ^ packed)[length * width :] == 0).all()


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.uint32, np.uint64])
@pytest.mark.parametrize("count", [0, 1, 8, 63, 64, 141])
def test_bits_are_packed_as_numpy_packs_them(dtype, count):
    bits = np.random.default_rng(count).integers(0, 2, count).astype(dtype)
    packed = zeros((count + 7) // 8)
    assert kernel.pack_bits(bits, packed)
    assert (packed == np.packbits(bits)).all()
    kernel.unpack_bits(packed, back := zeros(count))
    assert (back == bits).all()
    for place in range(count):
        for stray in (2, np.iinfo(dtype).max // 2 + 1):
            assert not kernel.pack_bits(np.where(np.arange(count) == place, dtype(stray), bits), packed)


@pytest.mark.parametrize("seed", range(120))
def test_shared_layers_give_the_least_trellis(seed):
    """The twin stores every layer. Sparse tables have long periods, forward and backward."""
    rng = np.random.default_rng(seed)
    symbols, states, length = rng.integers(2, 4), rng.integers(1, 12), rng.integers(1, 90)
    moves = rng.integers(0, states, (states, symbols), np.int32)
    moves[rng.random(moves.shape) < rng.choice([0.1, 0.5, 0.9])] = -1
    if seed % 2:
        moves[:, 0] = (np.arange(states) + 1) % states
    table = moves.ravel(), (rng.random(states) < 0.6).astype(np.uint8)
    shared, plain = (engine.Trellis(symbols, length, [table], [], False) for engine in (kernel, twin))
    assert shared.shape()[:, 0].tolist() == plain.shape()[:, 0].tolist()
    counts = [engine.Rows(each, 0, 0, length, None, True) for engine, each in ((kernel, shared), (twin, plain))]
    for layer, width in enumerate(plain.shape()[:, 0]):
        ours, theirs = (sorted(rows.value(layer, node) for node in range(width)) for rows in counts)
        assert ours == theirs


def test_layers_that_repeat_take_no_room():
    assert runs(10_000).held == runs(100).held < 60
    assert kernel.survey(2, 10_000, [(np.array([0, 1, 0, -1], np.int32), np.ones(2, np.uint8))], [], 1e9) == 29_999
    with pytest.raises(OverflowError):
        kernel.Trellis(2, 50, [], [counter_of([0, 1], [0] * 51, [50] * 51, 50)], True, 1000)
