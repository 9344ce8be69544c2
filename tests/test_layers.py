"""The import order. It is also the proof that vessels cannot see an analytic answer."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["scenarios", "environment", "agents", "sim", "analysis"]


def imports_of(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path}: imports are absolute"
                yield from ((path.name, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    allowed = tuple(f"fleetsim.{name}." for name in LAYERS[: LAYERS.index(layer) + 1])
    ours = [(file, name) for file, name in imports_of(layer) if name.split(".")[0] == "fleetsim"]
    assert ours
    assert [(file, name) for file, name in ours if not name.startswith(allowed)] == []


def test_no_files_import_one_another_in_a_circle():
    """Imports inside functions, and those only for annotations, count too."""
    paths = {
        ".".join(("fleetsim", *path.relative_to(ROOT).with_suffix("").parts))
        .replace(".interface", "")
        .removesuffix(".__init__"): path
        for folder in [*LAYERS, "interface"]
        for path in (ROOT / folder).rglob("*.py")
    }
    graph = {
        module: {
            name if name in paths else node.module
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.ImportFrom)
            for name in (f"{node.module}.{alias.name}" for alias in node.names)
        }
        for module, path in paths.items()
    }
    assert "fleetsim.analysis.output.report" in graph["fleetsim.analysis.output.outcome"]
    TopologicalSorter(graph).prepare()  # it raises an error that names a circle's files
