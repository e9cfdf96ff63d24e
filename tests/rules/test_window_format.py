"""Windows with `states`, against a reading of docs/formats.md that uses nothing of the package, and stored files."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

import rulecode as rc
from rulecode.base.alphabet import Alphabet
from rulecode.rules.support.constraint import Setting
from rulecode.rules.support.envelope import WindowAutomata
from rulecode.rules.support.window_choices import block_lengths, window_table

FROZEN = Path(__file__).parent.parent / "data" / "frozen-2" / "rules"


class Stated:
    def __init__(self, levels, width, low, high):
        self.levels, self.top, self.width, self.low, self.high = levels, max(levels), width, low, high

    def free(self):
        return [0] * self.width, [self.top * j for j in range(self.width)]

    def tight(self, lo, hi, filled, total):
        lo, hi = [max(bound, 0) for bound in lo], [min(bound, self.top * j) for j, bound in enumerate(hi)]
        lo[-1], hi[-1] = max(lo[-1], self.low - self.top), min(hi[-1], self.high)
        for j in [*range(self.width - 1), *reversed(range(self.width - 1))]:
            lo[j], lo[j + 1] = max(lo[j], lo[j + 1] - self.top), max(lo[j + 1], lo[j])
            hi[j], hi[j + 1] = min(hi[j], hi[j + 1]), min(hi[j + 1], hi[j] + self.top)
        return None if any(a > b for a, b in zip(lo, hi, strict=True)) else (tuple(lo), tuple(hi), filled, total)

    def start(self, text, lo, hi):
        for r in range(1, min(self.width - 1, len(text)) + 1):
            lo[-r], hi[-r] = max(lo[-r], self.low - sum(text[-r:])), min(hi[-r], self.high - sum(text[-r:]))
        return self.tight(lo, hi, 0, 0)

    def read(self, state, x, block):
        lo = [bound - x for bound in state[0][1:]] + [0]
        hi = [bound - x for bound in state[1][1:]] + [self.top * (self.width - 1)]
        f, s = state[2] + 1, state[3] + x
        for r in range(1, f + 1):
            lo[-r] = max(lo[-r], self.low - max(0, s - (f - r) * self.top))
            hi[-r] = min(hi[-r], self.high - min(s, r * self.top))
        return self.tight(lo, hi, *((0, 0) if f == block else (f, s)))

    def states(self, block):
        seen = fresh = {self.start([], *self.free())}
        while fresh := {self.read(state, x, block) for state in fresh for x in self.levels} - seen - {None}:
            seen = seen | fresh
        return seen

    def block_lengths(self, states):
        passed = []
        for block in range(self.width, 1, -1):
            if block // (block & -block) in (1, 3, 5):
                places = Counter(state[2] for state in self.states(block))
                if places.total() > 2 * states or max(places.values()) > states:
                    break
                passed.append(block)
        return sorted(block for block in passed if not any(block % other == 0 for other in passed if other < block))

    def ends(self, before, after, joined):
        """The start, and the range of each next sum that a word's last state must allow."""
        gap = after + before if joined else after
        g = min(len(gap), self.width - 1)
        needs = [(sum(gap[:j]), sum(gap[:j])) for j in range(g + 1)]
        if not joined:
            return self.start(before, *self.free()), needs
        span, low, high = self.width - g, self.low - sum(gap[:g]), self.high - sum(gap[:g])
        mean = min(max(Fraction(sum(self.levels), len(self.levels)), Fraction(low, span)), Fraction(high, span))
        lo, hi = self.free()
        for k in range(1, span):
            if self.low > 0:
                lo[k] = math.floor(mean * k - (mean * span - low - 1) / 2)
            if self.high < self.top * self.width:
                hi[k] = math.ceil(mean * k + (high - mean * span - 1) / 2)
        start = self.start(gap, lo, hi)
        return start, needs + [(needs[g][0] + start[0][k], needs[g][0] + start[1][k]) for k in range(1, span) if start]

    def allows(self, word, block, state, needs):
        for x in word:
            state = state and self.read(state, x, block)
        return bool(state) and all(state[0][j] <= a and b <= state[1][j] for j, (a, b) in enumerate(needs))


@pytest.mark.parametrize("seed", range(24))
def test_the_words_of_a_block_length(seed):
    rng = random.Random(seed)
    levels, length = rng.choice([((0, 1), 7), ((0, 1, 2), 4), ((0, 1, 3), 4)])
    width = rng.randint(3, length + 2)
    top = max(levels) * width
    shape = levels, width, rng.randint(0, top // 2), rng.choice([top, rng.randint(top // 2 + 1, top)])
    before, after = (rng.choices(range(len(levels)), k=rng.choice([0, 0, 1, 2, 9])) for _ in range(2))
    stated, block, joined = Stated(*shape), rng.randint(1, 3), seed % 2 == 1
    setting = Setting(Alphabet(range(len(levels))), length, joined, tuple(before), tuple(after))
    table = window_table(WindowAutomata(*shape), block, setting)
    ends = stated.ends([levels[a] for a in before], [levels[a] for a in after], joined)
    for word in itertools.product(range(len(levels)), repeat=length):
        state = 0
        for symbol in word:
            state = table.next[state, symbol] if state >= 0 else -1
        assert (state >= 0 and table.accept[state]) == stated.allows([levels[a] for a in word], block, *ends)


@pytest.mark.parametrize("states", [10, 60, 150, 400])
@pytest.mark.parametrize("shape", [((0, 1), 12, 6, 12), ((0, 1), 11, 4, 7)])
def test_the_block_lengths(shape, states):
    assert block_lengths(*shape, states) == Stated(*shape).block_lengths(states)


@pytest.mark.sweep
@pytest.mark.parametrize("rules", sorted(FROZEN.glob("*.toml")), ids=lambda path: path.stem)
def test_stored_files(rules):
    code, message = rc.load(rules), (FROZEN / "message.txt").read_bytes()
    words = rules.with_suffix(".lines").read_text(encoding="utf-8").split()
    assert code.decode_bytes(words) == message
    assert [word.tobytes().decode() for word in code.encode_bytes(message)] == words
