"""Rule files, in TOML or JSON, and the presets that ship as such files."""

import json
import os
import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..base import limits
from ..base.errors import DataError, RulesError, brief
from ..fileio.text import read_text
from ..rules.support.sites import holds_data
from .mapping import KEYS, RULE_KEYS, from_mapping, nearest
from .spec import Spec


def presets() -> dict[str, Path]:
    """Each preset's name and file."""
    return {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.toml"), key=_stem)}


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


def load_spec(source: str | os.PathLike[str]) -> Spec:
    """What a rule file or a preset states. An error names the file and the line."""
    path = locate(source)
    try:
        with path.open("rb") as stream:
            text = read_text(stream, limits.RULE_FILE)
    except (OSError, DataError) as error:
        raise RulesError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    try:
        return from_mapping(_parse(text, path.suffix.lower()), path.parent)
    except RulesError as error:
        line = _line_of(error, text)
        raise type(error)(f"{path}{f', line {line}' if line else ''}: {error}") from None
    except RecursionError:
        raise RulesError(f"{path}: its lists are nested too deeply") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise RulesError(f"the key {brief(key)} is given twice")
        table[key] = value
    return table


def _parse(text: str, suffix: str) -> Any:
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
