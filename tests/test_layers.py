"""Imports keep to the layers of docs/architecture.md, and private names stay at home."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / "src"
CYTHON_IMPORT = re.compile(r"^\s*from (grooming\S*) c?import \(?([\w, ]*)", re.MULTILINE)


def layers():
    """Each module or package of `grooming`, with its row in the page's first table."""
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    rows = re.search(r"\| Layer .*\n.*\n((?:\|.*\n)+)", page)[1].splitlines()
    return {
        name: depth
        for depth, row in enumerate(rows)
        for name in re.findall(r"`(\w+)/?`", row.split("|")[2])
    }


def imported(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        for module, names in CYTHON_IMPORT.findall(text):
            yield from (f"{module}.{name}" for name in re.findall(r"(\w+)(?: as \w+)?", names))
        return
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imports():
    """`(importer, imported)` as dotted names below `grooming`, whose own `__init__` is left out."""
    pairs = [
        (".".join(path.relative_to(SOURCE).with_suffix("").parts[1:]), name.partition(".")[2])
        for path in SOURCE.glob("grooming/**/*")
        if path.suffix in (".py", ".pyx", ".pxd")
        for name in imported(path)
        if name.partition(".")[0] == "grooming" and name != "grooming.__version__"
    ]
    return [pair for pair in pairs if not pair[0].startswith("__")]


def top(name):
    return name.partition(".")[0]


def test_every_module_has_a_layer():
    paths = [*SOURCE.glob("grooming/*.py"), *SOURCE.glob("grooming/*.pyx")]
    names = {path.stem for path in paths} - {"__init__", "__main__"}
    names |= {path.parent.name for path in SOURCE.glob("grooming/*/__init__.py")}
    assert names == layers().keys()


def test_imports_point_down(imports):
    depth = layers()
    assert [(a, b) for a, b in imports if depth.get(top(b), -1) < depth[top(a)]] == []


def test_no_two_parts_import_each_other(imports):
    order = graphlib.TopologicalSorter()
    for importer, name in imports:
        if top(importer) != top(name):
            order.add(top(importer), top(name))
    order.prepare()


def test_the_checks_import_no_method_or_kernel(imports):
    used = {top(name) for importer, name in imports if top(importer) == "checks"}
    assert used <= {"checks", "errors", "limits", "plan", "solution"}


def test_a_private_name_is_imported_only_within_what_holds_it(imports):
    strays = [
        (importer, name)
        for importer, name in imports
        if "._" in name and not f"{importer}.".startswith(name.rpartition("._")[0] + ".")
    ]
    assert strays == []
