"""The source's layers, as docs/architecture.md states them."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import rulecode as rc

ROOT = Path(__file__).parents[2]
PACKAGE = Path(rc.__file__).parent
SOURCES = {path.relative_to(PACKAGE).with_suffix("").parts: path.read_text() for path in PACKAGE.rglob("*.py")}


def imported(module):
    """The package's modules that this one imports, anywhere in it, and for types too."""
    for node in ast.walk(ast.parse(SOURCES[module])):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
            for name in node.names:
                meant = (*base, name.name), (*base, name.name, "__init__"), base, (*base, "__init__")
                yield from [one for one in meant if one in SOURCES][:1]


def test_imports_go_one_way_and_in_no_circle():
    order = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text().split("\n## ")[0], re.MULTILINE)
    graph = {module: set(imported(module)) - {module} for module in SOURCES}
    for module, others in graph.items():
        if module[0] not in ("__init__", "__main__"):
            may_use_the_top = order.index(module[0]) > order.index("code")
            allowed = {*order[: order.index(module[0]) + 1], *["__init__"] * may_use_the_top}
            assert {other[0] for other in others} <= allowed, module
    assert len(list(TopologicalSorter(graph).static_order())) == len(SOURCES)  # a circle is an error that names it


def test_only_the_internal_interface_reaches_into_a_code():
    reaching = {module for module, text in SOURCES.items() if re.search(r"(?<!self)\._(book|of|searcher)\b", text)}
    assert reaching == {("code",), ("internal",)}


def test_the_command_starts_without_the_modules_that_few_jobs_need():
    program = "import sys, numpy; before = set(sys.modules); import rulecode.cli; print(*set(sys.modules) - before)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    costly = {"concurrent.futures", "importlib.metadata", "matplotlib", "rich", "rulecode.dna", "scipy", "xopen"}
    assert "rulecode.cli.app" in loaded and not costly & set(loaded)
