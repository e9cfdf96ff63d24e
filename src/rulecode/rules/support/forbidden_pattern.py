"""`forbid` with `pattern`: no stretch of text matches a regular expression."""

import re
from collections import defaultdict

import numpy as np

from ...automata.pattern import END, PatternAutomaton
from ...automata.protocol import Scanner
from ...automata.search import Positions, Search, members
from ...base import limits
from ...base.alphabet import Alphabet, translated
from ...base.errors import brief, fault
from ...base.numbers import Bytes, Mask
from .constraint import Follower, Hits, LocalConstraint, Setting
from .pattern_text import pattern_text, read_pattern

_PRIVATE = 0xE000  # Unicode's private use area, whose characters stand in for integers that are not digits
_COMPLEMENT = str.maketrans("ACGTacgt", "TGCAtgca")
_INTEGER = r"<([+-]?[0-9]{1,20})>"
_UNBOUNDED = 1 << 62


def forbidden_pattern(setting: Setting, pattern: object, other_strand: bool) -> LocalConstraint:
    """The constraint that no stretch of text matches the pattern, on one strand or both."""
    text, letters = _spelled(pattern_text(pattern), setting.alphabet)
    parsed = read_pattern(text, letters)
    automaton = parsed.automaton
    if any(kind in ("start", "ahead") for kind, _, _ in automaton.nodes):
        raise fault(
            "pattern", "a forbidden pattern holds anywhere, so it takes no ^, $ or look-ahead; use a regex rule"
        )
    if foreign := "".join(sorted(automaton.foreign)):
        hint = "A pattern folds no case and knows no IUPAC codes; write . for any symbol, and [AT] for a choice"
        if not setting.alphabet.text:
            hint = f"Write a symbol in angle brackets, as <{setting.alphabet.symbols[0]}>, with no spaces between them"
        raise fault("pattern", f"the pattern has {brief(foreign)}, which the alphabet {setting.alphabet} lacks. {hint}")
    shortest, longest = parsed.tree.getwidth()
    if not shortest:
        hint = "make it match one symbol at least, as x+ does where x* and x? do not"
        raise fault("pattern", f"the pattern matches the empty text, so it forbids every word; {hint}")
    if other_strand:
        automaton.add_reversed(parsed.tree, letters.translate(_COMPLEMENT))
    kind = _ShortPattern if longest <= limits.REGEX_NODES else _LongPattern
    rule = kind(setting, automaton, longest if kind is _ShortPattern else _UNBOUNDED)
    rule.cautions = parsed.cautions
    if not rule.positions.can_match():
        rule.cautions = [f"the pattern matches no text over {setting.alphabet}, so it forbids nothing"]
    return rule


def _spelled(pattern: str, alphabet: Alphabet) -> tuple[str, str]:
    """The pattern with each <integer> made one character, and the character of each symbol."""
    if alphabet.text:
        return pattern, "".join(alphabet.symbols)
    digits = max(map(abs, alphabet.symbols)) <= 9  # otherwise 10 could be one symbol or two
    letters = [str(n) if digits and n >= 0 else chr(_PRIVATE + i) for i, n in enumerate(alphabet.symbols)]

    def letter(found: re.Match[str]) -> str:
        if (position := alphabet.position(int(found[1]))) is None:
            raise fault("pattern", f"the pattern has {found[0]}, which the alphabet {alphabet} lacks")
        return f"\\u{ord(letters[position]):04x}"

    def written_out(span: re.Match[str]) -> str:
        """A range goes by the symbols' values, whatever their order in the alphabet."""
        if not (inside := [n for n in alphabet.symbols if int(span[1]) <= n <= int(span[2])]):
            raise fault("pattern", f"the range {span[0]} holds no symbol of the alphabet {alphabet}")
        return "".join(f"<{n}>" for n in inside)

    pattern = re.sub(r"\[[^][]*\]", lambda found: re.sub(f"{_INTEGER}-{_INTEGER}", written_out, found[0]), pattern)
    return re.sub(_INTEGER, letter, pattern), "".join(letters)


class _ShortPattern(LocalConstraint):
    """A pattern whose matches have at most `reach` symbols."""

    def __init__(self, setting: Setting, automaton: PatternAutomaton, reach: int) -> None:
        super().__init__(setting)
        self.positions = Positions(automaton)
        self.reach = reach

    def scanner(self) -> Scanner:
        return Search(self.positions)

    def find(self, rows: Bytes) -> Hits:
        # alive[position][row, start] says that the `depth` symbols from `start` on lead to that position.
        alive = {position: np.ones(rows.shape, bool) for position in members(self.positions.first)}
        holds: dict[frozenset[int], Mask] = {}
        hits, depth = [], 0
        while alive and depth < rows.shape[1]:
            following: dict[int, Mask] = {}
            for position, starts in alive.items():
                if (symbols := self.positions.symbols[position]) not in holds:
                    holds[symbols] = translated(rows, np.isin(self.setting.alphabet.order, list(symbols)))
                matches = starts[:, : rows.shape[1] - depth] & holds[symbols][:, depth:]
                for then in members(self.positions.follow[position]) if matches.any() else ():
                    following[then] = following[then] | matches if then in following else matches
            depth += 1
            if END in following:
                hits.append(Hits.where(following.pop(END), depth))
            alive = following
        return Hits.join(hits)


class _LongPattern(_ShortPattern):
    """A pattern whose matches may have any length. For each place it finds the longest match that ends there."""

    def _advance(self, begun: dict[int, int], symbols: list[int]) -> tuple[dict[int, int], Hits]:
        """`begun` maps sets of positions to where their earliest match began, earliest first. No two sets overlap."""
        moves: defaultdict[int, dict[int, int]] = defaultdict(dict)
        found = []
        for place, symbol in enumerate(symbols):
            following, taken, known = {}, 0, moves[symbol]
            for positions, start in (*begun.items(), (self.positions.first, place)):
                if positions not in known:
                    known[positions] = self.positions.after(positions, symbol)
                if fresh := known[positions] & ~taken:
                    taken |= fresh
                    following[fresh] = start
                    if fresh >> END & 1:
                        found.append((0, start, place + 1))
            begun = following
        shifted = {positions: start - len(symbols) for positions, start in begun.items()}
        return shifted, Hits(*np.array(found, np.int64).reshape(-1, 3).T)

    def find(self, rows: Bytes) -> Hits:
        each = (self._advance({}, word.tolist())[1] for word in rows)
        return Hits.join([hits._replace(row=hits.row + row) for row, hits in enumerate(each) if len(hits.row)])

    def follow(self) -> Follower:
        begun: dict[int, int] = {}

        def follower(piece: Bytes) -> Hits:
            nonlocal begun
            begun, hits = self._advance(begun, piece.tolist())
            return hits

        return follower
