"""The rules of docs/design.md that the import linter cannot check."""

import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "pmuplan"
MOST_FILES = 20
CORE = ("model", "solver", "results", "observability", "estimation", "planning")


def package_of(path):
    return path.relative_to(SOURCE).parts[0]


def nodes_of(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def test_no_folder_is_a_heap():
    files = [path for top in ("src", "tests", "benchmarks") for path in (ROOT / top).rglob("*.py")]
    counts = Counter(path.parent for path in files)
    assert len(counts) > 10
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}


def test_no_package_reads_the_underscored_attributes_of_another():
    defined, read = set(), set()
    for path in SOURCE.rglob("*.py"):
        for node in nodes_of(path):
            if isinstance(node, ast.FunctionDef):
                defined.add((package_of(path), node.name))
            elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                defined.add((package_of(path), node.target.id))
            elif isinstance(node, ast.Attribute):
                (defined if isinstance(node.ctx, ast.Store) else read).add(
                    (package_of(path), node.attr)
                )
    standard = {"_asdict", "_replace", "_fields", "_exit"}
    foreign = {
        (package, name)
        for package, name in read - defined
        if name.startswith("_") and not name.startswith("__") and name not in standard
    }
    assert foreign == set()


def test_the_core_opens_no_file():
    for path in (path for package in CORE for path in (SOURCE / package).rglob("*.py")):
        for node in nodes_of(path):
            assert not (isinstance(node, ast.Name) and node.id in ("open", "Path")), path
