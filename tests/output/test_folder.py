"""The results folder: whole or absent, safe with users' files and text, and readable for ever."""

import base64
import csv
import errno
import io
import json
import os
import pickle
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from fisheries import oregon, small_fishery
from matplotlib.figure import Figure

import fleetsim
from fleetsim.analysis.output.csv_text import column_kinds, read_csv, write_csv
from fleetsim.analysis.output.staging import new_staging

SHORT = ["oregon-base", "--set", "years=1"]
NAMES = ["<script>alert(1)</script>", "=1+1", "$x_{$", "_hidden", "'NA"]


def pictures(report):
    return [base64.b64decode(image) for image in re.findall(r"svg\+xml;base64,([^\"]+)", report)]


@pytest.fixture(scope="module")
def oddly_named(tmp_path_factory):
    values = oregon(
        3, policies=[{"kind": "catch-limit", "name": "@limit", "limit": 900}]
    ).model_dump(mode="json", exclude_none=True)
    fleet = values["fleets"]["specialist"] | {"vessels": 20}
    fleet["gear"] = {"+$a^{$": fleet["gear"]["shrimp"]}
    values |= {"title": NAMES[0], "fleets": dict.fromkeys(NAMES, fleet)}
    values["stocks"] = {"+$a^{$": values["stocks"]["shrimp"]}
    result = fleetsim.run(fleetsim.load(values), replicates=3, trace=True)
    return result, result.save(tmp_path_factory.mktemp("odd") / "results").parent


def test_names_stay_text_in_the_report_and_its_figures(oddly_named):
    report = (oddly_named[1] / "report.html").read_text(encoding="utf-8")
    assert "<script" not in report
    assert "&lt;script&gt;alert(1)" in report
    texts = {element.text for element in ElementTree.fromstring(pictures(report)[0]).iter()}
    assert set(NAMES) <= texts
    assert "<script" not in oddly_named[0]._repr_html_()


def test_names_stay_text_on_a_users_own_axes(oddly_named):
    figure = Figure()
    ax = oddly_named[0].plot("fleet_years", figure.add_subplot())
    figure.draw_without_rendering()
    assert set(NAMES) <= {text.get_text() for text in ax.get_legend().get_texts()}


def test_no_csv_cell_is_a_formula(oddly_named):
    for path in oddly_named[1].glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            for cell in {cell for row in csv.reader(file) for cell in row}:
                assert not re.match(r"[=+@]|-[^\d]", cell), (path.name, cell)


def test_a_folder_opens_whole_and_runs_again(oddly_named):
    result, folder = oddly_named
    opened = fleetsim.load_results(folder)
    assert opened.scenario == result.scenario
    assert opened.summary() == result.summary()
    for name, table in result.tables().items():
        pd.testing.assert_frame_equal(
            opened.table(name), table, check_exact=True, check_dtype=False
        )
    assert fleetsim.run(folder, replicates=3).totals == result.totals


def test_the_report_needs_no_network_and_every_column_has_its_meaning(oddly_named):
    result, folder = oddly_named
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert set(re.findall(r"(?:src|href)=\"(\w+)", report)) == {"data"}
    assert len(pictures(report)) == sum(map(len, result._report_figures())) >= 5
    glossary = pd.read_csv(folder / "columns.csv").set_index(["table", "column"])
    assert len(glossary) == sum(table.shape[1] for table in result.tables().values())
    assert glossary.loc[("stock_years", "price"), "unit"] == "$ per lb"


def test_a_folder_of_format_version_1_opens():
    folder = Path(__file__).parent / "format-1"
    opened = fleetsim.load_results(folder)
    assert set(opened.tables()) == set(json.loads((folder / "results.json").read_text())["tables"])
    assert opened.totals["landings"] == pytest.approx(opened.vessel_years["landings"].sum())
    assert opened.plot("landings", Figure().add_subplot()).get_ylabel() == "Landings (t)"
    # It has a quota, whose market now clears more closely.
    assert fleetsim.run(folder).totals["landings"] == pytest.approx(opened.totals["landings"])
    assert opened.summary()[0].startswith("Rent")


def test_any_commands_folder_opens(cli):
    cli("scenarios", "--out", "list")
    opened = fleetsim.load_results("list")
    assert "oregon" in opened.tables()["scenarios"]["scenario"].tolist()


def test_a_folder_of_the_users_own_is_refused_and_left_alone(cli):
    Path("mine").mkdir()
    Path("mine/report.html").write_text("my report")
    finished = cli("run", *SHORT, "--out", "mine")
    assert (finished.status, finished.out) == (2, "")
    assert [path.read_text() for path in Path("mine").iterdir()] == ["my report"]


def test_running_again_keeps_added_files_and_refuses_to_lose_edits(cli):
    cli("scenarios", "--out", "out")
    Path("out/notes.txt").write_text("notes")
    assert cli("run", *SHORT, "--out", "out").status == 0
    assert Path("out/notes.txt").read_text() == "notes"
    assert not Path("out/scenarios.csv").exists()
    Path("out/totals.csv").write_text("edited")
    assert "totals.csv: was changed" in cli("run", *SHORT, "--out", "out").err
    assert Path("out/totals.csv").read_text() == "edited"


def test_a_failed_write_leaves_the_old_folder_as_it_was(cli, monkeypatch):
    def full_disk(scenario):
        raise OSError(28, "No space left on device")

    cli("scenarios", "--out", "out")
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr("fleetsim.analysis.output.folder.to_toml", full_disk)
    assert "No space left" in cli("run", *SHORT, "--out", "out").err
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before
    assert [path.name for path in Path().iterdir()] == ["out"]


@pytest.mark.parametrize("stop", [KeyboardInterrupt, MemoryError])
def test_a_report_that_is_stopped_leaves_the_new_tables(tmp_path, monkeypatch, capsys, stop):
    def stopped(*_):
        raise stop

    result, folder = fleetsim.run(small_fishery()), tmp_path / "out"
    fleetsim.list_scenarios().save(folder)
    with monkeypatch.context() as patch:
        patch.setattr("fleetsim.analysis.runs.result.report_figures", stopped)
        with pytest.raises(stop):
            result.save(folder)
    assert "the tables are saved" in capsys.readouterr().err
    assert not (folder / "report.html").exists()  # the earlier one would be of other results
    assert fleetsim.load_results(folder).totals == result.totals
    assert fleetsim.load_results(folder).save(folder).is_file()


@pytest.fixture
def old_folder(tmp_path):
    return shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "copy")


@pytest.mark.parametrize("name", ["totals", "fleet_years", "vessel_years", "events"])
def test_only_the_table_that_was_changed_is_refused(old_folder, refusal, name):
    path, others = old_folder / f"{name}.csv", fleetsim.load_results(old_folder).tables()
    whole, _ = path.read_bytes(), others.pop(name)
    for altered in (b"", whole[:-2], whole.replace(b",", b";"), None):
        path.unlink() if altered is None else path.write_bytes(altered)
        opened = pickle.loads(pickle.dumps(fleetsim.load_results(old_folder)))
        assert list(opened.tables()) == list(others)
        assert all(opened.table(other).equals(table) for other, table in others.items())
        for message in (
            refusal(opened.table, name),
            refusal(opened.tables().__getitem__, name),
            refusal(opened.save, old_folder.parent / "again"),
            repr(opened),
            opened._repr_html_(),
        ):
            assert f"{name}.csv: is missing, or is no longer" in message
    path.write_bytes(whole.replace(b"\n", b"\r\n"))
    assert name in fleetsim.load_results(old_folder).tables()


def test_a_scenario_may_gain_comments_but_no_other_value(old_folder):
    path, before = old_folder / "scenario.toml", fleetsim.load_results(old_folder)
    whole = path.read_text()
    noted = '# For the "council"\n\n' + whole.replace("\nseed", "  # as agreed\n\n\nseed")
    path.write_text(noted, encoding="utf-8-sig", newline="\r\n")
    assert fleetsim.load_results(old_folder).scenario == before.scenario
    path.write_text(whole.replace("\nseed", "\n# seed"))
    opened = fleetsim.load_results(old_folder)
    assert opened.scenario is None
    assert "scenario.toml: is missing, or is no longer" in opened.summary()[-1]
    assert opened.fleet_years.equals(before.fleet_years)


def test_a_hash_sign_in_a_name_starts_no_comment(tmp_path):
    scenario = small_fishery({"title": 'Area "#4" \\ #5'})
    fleetsim.inputs(scenario).save(tmp_path)
    (tmp_path / "columns.csv").unlink()
    assert fleetsim.load_results(tmp_path).scenario == scenario


def test_the_folder_itself_stays_with_whatever_is_saved_there_meanwhile(cli, monkeypatch):
    def report(outcome):
        Path("out/notes.txt").write_text("notes")
        return ""

    Path("out").mkdir(0o750)
    Path("out/.DS_Store").touch()
    before = Path("out").stat()
    assert cli("scenarios", "--out", "out").status == 0
    monkeypatch.setattr("fleetsim.analysis.output.outcome.report_html", report)
    assert cli("scenarios", "--out", "out").status == 0
    assert Path("out/notes.txt").read_text() == "notes"
    assert Path("out").stat()[:2] == before[:2]  # its mode and inode, as a mount point needs


def test_output_is_tried_before_the_work(cli, monkeypatch):
    def read_only(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "mkdir", read_only)
    monkeypatch.setattr(fleetsim, "optimize", lambda *_, **__: pytest.fail("the work began"))
    assert "cannot be written (Read-only" in cli("optimize", *SHORT, "--out", "out").err


def test_a_save_that_was_killed_is_cleared_up_by_the_next(cli):
    cli("scenarios", "--out", "out")
    abandoned = Path("out", f".fleetsim-{os.getpid()}-1-a")  # its number, at another time
    (abandoned / "old").mkdir(parents=True)
    Path("out/results.json").rename(abandoned / "old/results.json")
    Path(abandoned.name).mkdir()
    living = new_staging(Path())
    assert cli("run", *SHORT, "--out", "out").status == 0
    assert list(Path().rglob(".fleetsim-*")) == [living]
    assert not Path("out/scenarios.csv").exists()


def test_many_fleets_with_any_names_are_drawn_and_kept(tmp_path):
    names = ["a\r=1", "底引き網", *(f"fleet with a long name, {n}" for n in range(28))]
    fleet = {"vessels": 1, "gear": {"fish": {"catchability": 0.003}}}
    result = fleetsim.run(small_fishery({"fleets": dict.fromkeys(names, fleet)}))
    svg = result.charts()["fleet_size"].svg()  # a collapsed figure warns, which is an error here
    assert "底引き網" in svg
    assert "name, 27" in svg
    write_csv(table := result.fleet_years, tmp_path / "t.csv")
    assert read_csv((tmp_path / "t.csv").read_bytes(), column_kinds(table))["fleet"][1] == "a\r=1"
    assert len(pd.read_csv(tmp_path / "t.csv")) == len(table)


def test_a_code_page_that_lacks_a_letter_stops_nothing(cli, monkeypatch):
    monkeypatch.setattr("sys.stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert cli("inputs", "oregon", "--set", "title=Łeba").status == 0
    stream.seek(0)
    assert stream.read().startswith("\\u0141eba")
