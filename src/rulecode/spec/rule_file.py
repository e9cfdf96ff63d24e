"""Rule files, in TOML or JSON, and the presets that ship as such files."""

import json
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..base import limits
from ..base.errors import DataError, RulesError, brief, fault
from ..base.numbers import whole
from ..fileio.text import read_text
from ..rules.support.sites import holds_data
from .mapping import KEYS, RULE_KEYS, from_mapping, nearest, to_mapping
from .toml_text import key_lines

RECORD, RECORD_VERSION = "record", 1


def presets() -> dict[str, Path]:
    """Each preset's name and file."""
    return {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.toml"), key=_stem)}


def preset_text(name: str) -> str:
    """As a rule file that needs no other, so a table is written into it."""
    text = presets()[name].read_text()
    rows = to_mapping(RuleFile(name).spec).get("table")
    return re.sub(r"(?m)^table = .*\n", lambda _: key_lines({"table": rows}), text) if rows else text


def _stem(path: Path) -> str:
    return path.stem


def locate(source: str | os.PathLike[str]) -> Path:
    """A preset's name always means the preset, so that no stray file can stand in for it; ./dna is a file."""
    if isinstance(source, str) and source in presets():
        return presets()[source]
    if not isinstance(source, str | os.PathLike):
        raise RulesError(f"expected the path of a rule file or the name of a preset, but got {brief(source)}")
    if not os.path.exists(source):
        bare = re.fullmatch(r"[\w-]*", os.fspath(source))
        hint = f"; {nearest(source, presets())}" if bare else ""
        raise RulesError(f"there is no rule file or preset {os.fspath(source)!r}{hint}")
    return Path(source)


class RuleFile:
    """What a rule file or a preset states. A DNA pool's record is a rule file with one more table, its `record`."""

    def __init__(self, source: str | os.PathLike[str]) -> None:
        self.path = locate(source)
        try:
            with self.path.open("rb") as stream:
                self._text = read_text(stream, limits.RULE_FILE)
        except (OSError, DataError) as error:
            raise RulesError(f"cannot read {self.path}: {getattr(error, 'strerror', None) or error}") from None
        with self.naming_faults():
            table = parsed(self._text, self.path.suffix.lower())
        with self.naming_faults(RECORD):
            self.record = _record_taken_from(table)
        with self.naming_faults(advice=self._lost_heading()):
            self.spec = from_mapping(table, self.path.parent)

    def _lost_heading(self) -> str:
        """Without their heading, a record's keys are read as those of the table before them."""
        if self.record is not None or not re.search(r"(?m)^\s*sha256\s*=", self._text):
            return ""
        return f". If this is a pool's record, the line [{RECORD}] is missing before the key version"

    @contextmanager
    def naming_faults(self, table: str | None = None, advice: str = "") -> Iterator[None]:
        """An error inside comes to name the file and the line, which is looked for from this table on."""
        try:
            yield
        except RulesError as error:
            head = table and _heading(table, self._text)
            start = head.start() if head else 0
            line, lines_before = _line_of(error, self._text[start:]), self._text.count("\n", 0, start)
            where = f", line {lines_before + line}" if line else ""
            raise type(error)(f"{self.path}{where}: {error}{advice}") from None
        except RecursionError:
            raise RulesError(f"{self.path}: its lists are nested too deeply") from None


def _heading(table: str, text: str) -> re.Match[str] | None:
    """Where a table begins, in TOML or in JSON."""
    return re.search(rf"""^\s*\[\s*{table}\s*\]|"{table}"\s*:""", text, re.MULTILINE)


def _record_taken_from(table: object) -> dict[str, Any] | None:
    """Its version is checked first, since a later one may state its rules in other ways too."""
    if not isinstance(table, dict) or RECORD not in table:
        return None
    record = table.pop(RECORD)
    if not isinstance(record, dict):
        raise fault(RECORD, f"{RECORD} is a table, as `dna encode --record` writes it, not {brief(record)}")
    if (version := whole(record.get("version", RECORD_VERSION), "version", 1)) > RECORD_VERSION:
        raise fault("version", f"this record is of version {version}, which this rulecode cannot read: upgrade it")
    return record


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise RulesError(f"the key {brief(key)} is given twice")
        table[key] = value
    return table


def parsed(text: str, suffix: str) -> Any:
    is_json = suffix == ".json" or text.lstrip().startswith("{")
    try:
        if is_json:
            return json.loads(text, parse_float=Decimal, object_pairs_hook=_unique_keys)
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = "".join(text.split("\n")[int(found[1]) - 1 : int(found[1])]).strip() if found else ""
        where = f": {brief(line, 60)}{_advice(line, is_json)}" if line else ""
        raise RulesError(f"not valid {'JSON' if is_json else 'TOML'}: {error}{where}") from None


def _advice(line: str, is_json: bool) -> str:
    if re.match(r"state\W+input\W+word\W+next", line, re.IGNORECASE):
        return ". This is an encoder's table: give it as --table, or as the key table of a rule file"
    if re.search(r"[=:]\s*\d{1,3}(,\d{3})+\s*$", line):
        return ". Write a number with no comma; a decimal takes a point"
    if re.search(r"[=:]\s*-?\d+,\d", line):
        return ". A decimal takes a point, not a comma"
    if re.search(r"[=:]\s*-?[\d.]+\s*(%|/)", line):
        return '. Put a percentage or a fraction in quotes: "45%"'
    if re.search("[\u2018-\u201f]", line):
        return ". Use straight quotes"
    if "\\" in line:
        return ". Write each backslash twice"
    if "\xa0" in line:
        return ". It has a no-break space; use a plain one"
    if is_json or re.search(r"[=\[\]]", line):
        return ""
    if (key := re.split(r"[\s:]", line)[0]) in (*KEYS, *RULE_KEYS):
        return f". Write it as {key} = ..."
    if holds_data(line) or not re.match(r"\w.*[a-z]|[A-Z ]+$", line):
        return '. A value follows its key, as in words = ["GAATTC", "GGTCTC"]'
    return ". If it is a title, start it with #"


def _line_of(error: RulesError, text: str) -> int | None:
    """The parsers keep no places, so look for the rule's table and then for the key."""
    text = re.sub(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|#.*""", lambda m: re.sub("[{[]", " ", m[1] or ""), text)
    start, end = 0, len(text)
    if error._rule is not None:
        tables = [found.start() for found in re.finditer(r"\[\[? *rule *\]|\{", text)]
        tables = [*tables[text.lstrip().startswith("{") :], len(text)]
        if error._rule + 1 >= len(tables):
            return None
        start, end = tables[error._rule : error._rule + 2]
    key = error._key and re.compile(rf"""(?<![\w-]){re.escape(error._key)}["']?\s*[=:]""").search(text, start, end)
    if not key and error._rule is None:
        return None
    return text.count("\n", 0, key.start() if key else start) + 1
