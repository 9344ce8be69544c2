"""The import order. It is also the proof that vessels cannot see an analytic answer."""

import ast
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
