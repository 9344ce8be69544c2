"""Other languages' months, other agencies' flags, and comments."""

import pytest

PRICE, WEIGHT = "stocks.fish.price.price", "stocks.fish.life_table.weight_g"
ONE_YEAR = {"years": 1}
PRICES = (31, 12, 25, 47, 18, 29, 10, 53, 22, 36, 14, 61)
MONTHS = [
    ("Año", "ENE FEB MAR ABR MAY JUN JUL AGO SET OCT NOV DIC"),
    ("Ano", "jan. fev. março abr. maio jun. jul. ago. set. out. nov. dez."),
    ("Année", "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."),
    ("Year", "JAN FEV MAR AVR MAI JUN JUL AOU SEP OCT NOV DEC"),
    ("Year", "Jan Fév Mar Avr Mai Juin Jui Aoû Sep Oct Nov Déc"),
    ("Jahr", "Jän Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez"),
    ("Anno", "gen feb mar apr mag giu lug ago set ott nov dic"),
    ("Jaar", "jan feb mrt apr mei jun jul aug sep okt nov dec"),
    ("År", "januar februar marts april maj juni juli august september oktober november december"),
    ("Rok", "sty lut mar kwi maj cze lip sie wrz paź lis gru"),
    ("Godina", "sij velj ožu tra svi lip srp kol ruj lis stu pro"),  # lip and lis come earlier
    ("Vuosi", "tam hel maa huh tou kes hei elo syy lok mar jou"),  # mar is November
    ("Year", "jan feb mar apr maj jun jul avg sep okt nov dec"),
    ("Rok", "I II III IV V VI VII VIII IX X XI XII"),
    ("Year", "M01 M02 M03 M04 M05 M06 M07 M08 M09 M10 M11 M12"),
]


def lines(*rows):
    return "".join(";".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(("year", "names"), MONTHS)
def test_months_in_any_language(write, given, year, names):
    months = sorted(zip(names.split(), PRICES, strict=True))  # so that their order tells nothing
    wide = lines([year, *dict(months)], [2020, *dict(months).values()])
    long = lines([year, "Month", "x"], *([2020, *pair] for pair in months))
    for content in (wide, long):
        assert given(PRICE, write("t.csv", content), ONE_YEAR, fill="interpolate") == (PRICES,)


@pytest.mark.parametrize("form", ["{}-2020", "15 de {} de 2020", "1. {} 2020"])
@pytest.mark.parametrize("names", [MONTHS[0][1], MONTHS[10][1]])
def test_dates_in_any_language(write, given, form, names):
    rows = zip(map(form.format, names.split()), PRICES, strict=True)
    assert given(PRICE, write("t.csv", lines(["Fecha", "x"], *rows)), ONE_YEAR) == (PRICES,)


def test_months_in_the_headings_of_a_life_table(write, given, refusal):
    headings = [f"weight_g_{name}" for name in MONTHS[0][1].split()]
    content = lines(["age", *headings], *([age, *PRICES] for age in (1, 2, 3)))
    assert given(WEIGHT, write("t.csv", content), fill="interpolate") == (PRICES,) * 3
    write("t.csv", content.replace("ABR", "ARB"))
    assert "'ARB' is not a month" in refusal(given, WEIGHT, "t.csv", fill="interpolate")


def test_a_month_that_the_others_do_not_settle_is_refused(write, given, refusal):
    name = write("t.csv", "Year;Month;x\n2020;lip;1\n2020;lis;2\n")
    assert "cell B2 (row 2, column 'Month'): 'lip' may be Jun or Jul" in refusal(given, PRICE, name)
    name = write("t.csv", "Year;Avr;Mai;Jui;Jui\n2020;1;2;3;4\n")
    assert "'Jui' may be Jun or Jul" in refusal(given, PRICE, name, fill="previous")


@pytest.mark.parametrize("fill", [{}, {"fill": "interpolate"}])
@pytest.mark.parametrize(
    ("key", "content", "stray"),
    [
        (PRICE, "Year;Jna;Feb;Mar;Arp;May\n2020;1;2;3;4;5\n", "'Jna', 'Arp'"),
        (PRICE, "Port;2019;2O20;2021\nA;1;9;3\n", "'2O20'"),
        (PRICE, "Port;2019;2020;2021 to date\nA;1;2;9\n", "'2021 to date'"),
        (WEIGHT, "Year;1;2;3;+gp\n2020;1;2;3;9\n", "'+gp'"),
    ],
)
def test_a_heading_that_is_not_understood_is_no_gap(
    write, given, refusal, fill, key, content, stray
):
    message = refusal(given, key, write("t.csv", content), **fill)
    assert f"headings that are not understood: {stray}." in message
    assert "fill" not in message


def test_a_season_with_its_total_can_still_be_filled(write, given):
    name = write("t.csv", "Year;Feb;Mar;Avg\n2020;1;2;3\n")
    assert given(PRICE, name, ONE_YEAR, fill=0) == ((0, 1, 2, *[0] * 9),)


@pytest.mark.parametrize(
    "cell", ["73 F", "73E", "73 A", "73 (P)", "73 [r]", "73*", "73†", "73 ep", "73ᵖ", "73 (1)"]
)
def test_a_flag_is_passed_over(write, given, cell):
    assert given(PRICE, write("t.csv", f"Year;x\n2020;68\n2021;{cell}\n")) == (68, 73)


@pytest.mark.parametrize("cell", ["0 0", "0 N", "0s"])
def test_next_to_nothing_is_zero(write, given, cell):
    assert given(PRICE, write("t.csv", f"Year;x\n2020;68\n2021;{cell}\n")) == (68, 0)


@pytest.mark.parametrize("cell", ["0 c", "0 Q", "(D)", "[x]", "x", "…", "n.d.", ": c"])
def test_a_value_that_is_withheld_is_a_gap(write, given, cell):
    name = write("t.csv", f"Year;x\n2020;68\n2021;{cell}\n2022;72\n")
    assert given(PRICE, name, fill="interpolate") == (68, 70, 72)


@pytest.mark.parametrize("cells", [("1 B", "2 B"), ("52p", "54p"), ("900", "2 M"), ("9", "2 K")])
def test_a_scale_is_no_flag(write, given, refusal, cells):
    assert "t.csv" in refusal(
        given, PRICE, write("t.csv", "Year;x\n2020;{}\n2021;{}\n".format(*cells))
    )


def test_flags_on_years_and_codes_that_look_like_flags(write, given):
    name = write("t.csv", "Area;[2020];2021 (p)\n7e;1;2\n7f;3;4\n")
    assert given(PRICE, name, where={"Area": "7f"}) == (3, 4)


@pytest.mark.parametrize("separator", [" ", "\t", ","])
@pytest.mark.parametrize("marker", ["#_", "# ", "#"])
def test_names_in_a_comment(write, given, separator, marker):
    rows = [
        "yr sex fleet 1 2 3",
        "2020 1 -1 0.1 0.4 0.9",
        "2020 1 2 0.2 0.5 1.1",
        "-9999 0 0 0 0 0",
    ]
    names, *rows = (row.replace(" ", separator) for row in rows)
    content = (
        f"#C made up, by hand, today\n3 # ages\n# one, two, three\n{marker}{names}\n"
        f"# and so on to the end\n{rows[0]} #mid, year\n#fleets follow\n"
        f"{rows[1]} # trawl\n{rows[2]}\n"
    )
    found = given(WEIGHT, write("t.ss", content), unit="kg", where={"fleet": 2})
    assert found == pytest.approx((200, 500, 1100))


def test_a_hash_in_a_name_or_an_error_is_no_comment(write, given, refusal):
    name = write("r.csv", "skill,name\n1,Tern #2\n2,Skua 2 #3\n")
    assert given("fleets.boats.roster", name).names == ("Tern #2", "Skua 2 #3")
    name = write("t.txt", "year\tx\n2020\t1\n2021\t#REF!\n")
    assert "spreadsheet's error" in refusal(given, PRICE, name, fill=0)


def test_quota_shares_under_another_heading(write, given):
    name = write("r.csv", "Hull,Held (%)\nTern,70\nSkua,30\n")
    roster = given("fleets.boats.roster", name, columns={"name": "Hull", "quota_share": "Held"})
    assert roster.quota_share == pytest.approx((0.7, 0.3))
