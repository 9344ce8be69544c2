"""Every example in the manual runs, and the generated reference is up to date."""

import os
import re
import runpy
import shlex
import shutil
import signal
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")])
BLOCK = re.compile(r"(?:<!-- run by (\S+) -->\n)?^```(\w*)([^\n]*)\n(.*?)^```$", re.M | re.S)


def wording(text):
    """Without its figures, whose last digits vary with the machine."""
    return re.sub(r"\d[\d,.e-]*\d|\d", "0", " ".join(text.split()))


def page_id(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture
def shell(cli, tmp_path_factory):
    """Runs a block and gives its output. Plain fleetsim commands run here, to save start-up."""
    groups = []

    def run(block):
        lines = block.replace("\\\n", " ").strip().splitlines()
        if all(line.startswith("fleetsim ") and not re.search(r"[|>&$`]", line) for line in lines):
            runs = [cli(*shlex.split(line, comments=True)[1:]) for line in lines]
            assert all(each.status == 0 for each in runs), runs
            return "".join(each.out for each in runs)
        if os.name != "posix":
            pytest.skip("this example needs bash")
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        log = tmp_path_factory.mktemp("block") / "output"
        with log.open("w") as output:
            process = subprocess.Popen(
                ["bash", "-ec", block],
                env=os.environ | {"PATH": path},
                stdout=output,
                start_new_session=True,
            )
        groups.append(process.pid)
        assert process.wait(timeout=400) == 0, block
        return log.read_text("utf-8")

    yield run
    for group in groups:  # what an example left running in the background
        with suppress(ProcessLookupError):
            os.killpg(group, signal.SIGKILL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=page_id
)
def test_the_examples_run(page, shell, tmp_path, request, capsys):
    matplotlib.use("agg")
    request.addfinalizer(lambda: pyplot.close("all"))
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names, printed = {"__name__": "example"}, ""
    for runner, language, title, code in BLOCK.findall(page.read_text("utf-8")):
        file = re.match(r' title="(.+)"', title) or re.match(r"# (\S+\.toml)\n", code)
        if runner:  # it installs, tests or serves, so it cannot run inside a test
            script = (ROOT / runner).read_text("utf-8") + (ROOT / "Makefile").read_text("utf-8")
            assert all(line.split("#")[0].strip() in script for line in code.splitlines())
        elif file:
            (tmp_path / file[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            if "shared/data" in code:
                code = re.sub(r"\S*shared/data", str(request.getfixturevalue("public_data")), code)
            printed = shell(code)
        elif title == " output":  # some lines of what the block before it prints
            assert all(wording(line) in wording(printed) for line in code.splitlines()), printed
        elif language == "toml":
            tomllib.loads(code)
        else:
            assert language == "text", f"a block of '{language}' would not be run"


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_is_up_to_date():
    pages = runpy.run_path(str(ROOT / "docs/generate/reference.py"))["pages"]()
    for name, text in pages.items():
        assert (ROOT / "docs/reference" / name).read_text("utf-8") == text, "run: make docs"
