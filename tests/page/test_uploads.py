"""Uploaded scenarios."""

import zipfile
from io import BytesIO
from pathlib import Path

import pytest

import fleetsim
from fleetsim.page import uploads

EXAMPLE = Path(__file__).parents[2] / "examples" / "own-fishery"
FILES = {path.name: path.read_bytes() for path in EXAMPLE.iterdir() if path.is_file()}


def zipped(files):
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_files_and_a_zip_of_their_folder_give_the_same_scenario():
    wanted = fleetsim.load(EXAMPLE / "fishery.toml")
    assert uploads.load_upload(FILES, "fishery.toml") == wanted
    files = uploads.unpacked([("a.zip", zipped({f"x/{name}": FILES[name] for name in FILES}))])
    assert uploads.load_upload(files, "x/fishery.toml") == wanted


@pytest.mark.parametrize(
    "fault",
    [
        {"fishery.toml": b"years = = 3"},
        {"fishery.toml": b"\x00\xff\x00"},
        {"fishery.toml": b"base = 'oregon'\nyeers = 3"},
        {"fishery.toml": b"base = 'other.toml'"},
        {"recruits.csv": b"year,recruits\n2015,many\n"},
        {"vessels.csv": b""},
        {"life_table.csv": None},
    ],
)
def test_a_bad_upload_gives_the_message_of_the_command_line(cli, tmp_path, fault):
    files = {name: content for name, content in (FILES | fault).items() if content is not None}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(fleetsim.InputError) as refusal:
        uploads.load_upload(files, "fishery.toml")
    assert cli("run", "fishery.toml").err == f"fleetsim: {refusal.value}\n"


def test_an_upload_reads_only_its_own_files(tmp_path):
    (tmp_path / "fuel.csv").write_text("year,fuel_price\n1,0.5\n")
    text = f"base = 'oregon'\nyears = 1\nevery_fleet.fuel_price = '{tmp_path / 'fuel.csv'}'"
    with pytest.raises(fleetsim.InputError, match="is not among the scenario's own files"):
        uploads.load_upload({"a.toml": text.encode()}, "a.toml")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([("a.csv", b"1")], "no scenario among these files"),
        ([("a.toml", b"1"), ("a.toml", b"2")], "two files have this name"),
        ([("a.zip", b"not a zip")], "cannot be opened as a zip"),
        ([("a.zip", zipped({"../a.toml": ""}))], "lies outside the upload"),
        ([("a.zip", zipped({f"{n}.csv": "" for n in range(1001)}))], "more than 1,000 files"),
    ],
)
def test_unusable_files_are_refused(given, message):
    with pytest.raises(fleetsim.InputError, match=message):
        uploads.scenario_names(uploads.unpacked(given))
