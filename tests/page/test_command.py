"""`fleetsim app` before it serves, and what the page may import."""

import ast
import socket
import sys
from pathlib import Path

import fleetsim
import fleetsim.page


def test_without_streamlit_one_line_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "streamlit", None)
    finished = cli("app")
    assert finished.status == 2
    assert finished.err.count("\n") == 1
    assert 'pip install ".[app]"' in finished.err


def test_a_bad_scenario_or_port_is_refused(cli, streamlit):
    assert cli("app", "oregan").err == cli("run", "oregan").err
    assert "70000 is out of range" in cli("app", "--port", 70000).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"{port} is in use" in cli("app", "--port", port).err


def test_the_page_uses_only_the_public_names():
    modules, names, attributes = set(), set(), set()
    for path in Path(fleetsim.page.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level
                modules |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Attribute):
                owner = getattr(node.value, "id", None)
                if owner != "self":
                    (names if owner == "fleetsim" else attributes).add(node.attr)
    ours = {name for name in modules if name.startswith("fleetsim")}
    assert {name for name in ours if not name.startswith("fleetsim.page.")} == {"fleetsim"}
    assert {"load", "run", "compare"} <= names <= set(fleetsim.__all__)
    assert not [name for name in attributes if name.startswith("_") and not name.endswith("__")]
