import pytest

import fleetsim

CLEAN = 'base = "oregon-base"\ntitle = "Côte"\nyears = 3\nseason = ["Jun", "Jul"]\n'
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "code page in a comment": "# Küste\n".encode("cp1252") + CLEAN.encode(),
    "declared code page": f"# encoding: cp1252\n{CLEAN}".encode("cp1252"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "curly quotes": CLEAN.replace('"Jun"', "“Jun”").replace('"Côte"', "\u2018Côte\u2019"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "full-width letters": CLEAN.replace("Jun", "\uff2a\uff55\uff4e"),
    "code fence": f"```toml\n{CLEAN}```",
    "months in other words": CLEAN.replace('"Jun", "Jul"', '6, "JULY"'),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_clean_scenario(write, way):
    assert fleetsim.load(write("a.toml", SAVED[way])) == fleetsim.load(write("b.toml", CLEAN))


def test_text_in_quotes_is_left_as_it_is(write):
    text = "“A”\xa0# [1,5, 2,5] it\u2019s"
    for quotes in ('"', "'", '"""', "'''"):
        name = write("a.toml", f"{CLEAN}description = {quotes}{text}{quotes}")
        assert fleetsim.load(name).description == text


@pytest.mark.parametrize("path", [r'"data\b.toml"', r'"data\Users\new.toml"', r"'data\b.toml'",
                                  r'"data\\b.toml"'])  # fmt: skip
def test_windows_paths(write, path):
    write("data/b.toml", CLEAN)
    write("data/Users/new.toml", CLEAN)
    assert fleetsim.load(write("a.toml", f"base = {path}")).years == 3


@pytest.mark.parametrize(
    ("line", "mend"),
    [
        ("discount_rate = 0,05", "decimal point"),
        ("permits = 1,000", "thousands separator"),
        ("permits = 1 000", "thousands separator"),
        ("every_fleet.fuel_price = [0,5, 0,6, 0,7]", "0,5 may be one number or two"),
        ("every_fleet.entry = { entry_rate = 0,5 }", "decimal point"),
        ("discount_rate = .05", "0.5"),
        ("discount_rate = 5%", "no unit"),
        ("every_fleet.fuel_price = $0.54", "no unit"),
        ("first_month = Mar", "in quotes"),
        ('first_month = "Mar', "Close the quote"),
        ("every_fleet.entry.enabled = True", "small letters"),
        ("seed: 3", "key = value"),
        ("seed =", "Give a value"),
        ("years = 4", "set above already"),
        ("[fleets.big boats]", "space in quotes"),
        (r'description = "a\d"', "backslash"),
        ("x = " + "[" * 5000 + "]" * 5000, "limit of 20 levels"),
        ("x" + ".x" * 5000 + " = 1", "limit of 20 levels"),
    ],
    ids=lambda text: text[:30],
)
def test_a_slip_is_named_with_its_line_and_mend(write, refusal, line, mend):
    for end in ("\n", ""):
        said = refusal(fleetsim.load, write("a.toml", f"{CLEAN}{line}{end}"))
        assert said.startswith("a.toml: line 5: ")
        assert mend in said


def test_a_code_page_is_not_guessed(write, refusal):
    assert "line 2: is not UTF-8" in refusal(fleetsim.load, write("a.toml", CLEAN, "cp1252"))


def test_a_long_text_that_is_never_closed(write, refusal):
    assert "line 5: a quote" in refusal(fleetsim.load, write("a.toml", f'{CLEAN}x = """a\nb\n'))


def test_format_version(write, refusal):
    assert "Upgrade" in refusal(fleetsim.load, write("a.toml", f"{CLEAN}format_version = 2"))
    assert "unquoted" in refusal(fleetsim.load, write("a.toml", f'{CLEAN}format_version = "1"'))


def test_empty_and_huge_files(write, refusal, tmp_path):
    assert "is empty" in refusal(fleetsim.load, write("a.toml", "# nothing\n"))
    with (tmp_path / "a.toml").open("wb") as stream:
        stream.truncate(50_000_001)
    assert "limit of 50 MB" in refusal(fleetsim.load, "a.toml")
