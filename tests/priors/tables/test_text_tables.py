import csv
import gzip
import hashlib
import io
import zipfile

import pytest
from babel.numbers import format_decimal
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from averted.priors import limits
from averted.priors.errors import InputError
from averted.priors.tables import Table, read_table

PLAIN = "place,deaths,coverage\nSégou,12345,45.5%\nNA,200,10%\n"
FIGURES = {"Ségou": (12345, 0.455), "NA": (200, 0.1)}
QUICK = settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def figures(table):
    return {
        table.place(row): (table.number(row, "deaths"), table.number(row, "coverage"))
        for row in table.rows
    }


def column(table, name="x", **options):
    return [table.notation(row, name, **options) for row in table.rows]


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp850",
        "mac_roman",
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(table_of, encoding, ending):
    assert figures(table_of(PLAIN.replace("\n", ending), encoding)) == FIGURES


def test_an_unusual_code_page_is_named(table_of):
    assert "Macintosh" in table_of(PLAIN, "mac_roman").warnings[0]
    assert table_of(PLAIN, "cp1252").warnings == []


@pytest.mark.parametrize(
    "text",
    [
        "District;Deaths;Coverage\nSégou;12\xa0345;45,5\u202f%\nNA;200;10,0 %\n",
        "Distrito;DEATHS;Coverage (%)\nSégou;12.345;45,5\nNA;200;10\n",
        " PLACE \tdeaths\tCoverage, %\nSégou \t12,345\t45.5\nNA\t200\t10\n",
        "sep=|\nplace|deaths|coverage\nSégou|12'345|0.455\nNA|2e2|.1\n",
        "Campagne 2025;;\nDate : ;12/03/2025;\n;;\nLieu;Deaths;Coverage\n;;\n"
        "Ségou;12345;0,455\nNA;200;0,1\n",
        "Nets, north, 2025\n\nplace,deaths,coverage\nSégou,12345,0.455\nNA,200,0.1\n\n"
        "Source: WHO, 2024\n",
        "place,deaths*,coverage\nSégou¹,12345†,45.5%*\nNA [a],200,10%\n* provisional\n",
        ",,,\n,place,deaths,coverage,\n,Ségou,12345,0.455,\n,NA,200,0.1,\n",
        "place,deaths,coverage\n#adm1,#affected,#indicator\nSégou,12345,0.455\nNA,200,0.1\n",
        "place,deaths,coverage\n,number,%\nSégou,12345,45.5\nNA,200,10\n",
        "place,deaths,coverage\nSégou,12345,0.455\nplace,deaths,coverage\nNA,200,0.1\n",
        "place,deaths,coverage\nSe\u0301gou\u200b,12345,0.455\nNA,200,0.1\nTotal,12545,\n",
        "region,district,deaths,coverage\nA,Ségou,12345,0.455\nA,NA,200,0.1\nA,,12545,\n",
    ],
)
def test_layouts_and_number_styles(table_of, text):
    assert figures(table_of(text)) == FIGURES


@QUICK
@given(
    numbers=st.lists(st.decimals(-(10**9), 10**9, places=3), min_size=1, max_size=4),
    locale=st.sampled_from(["en", "fr", "pt", "pt_PT", "de", "de_CH", "en_IN"]),
    separator=st.sampled_from(";\t"),
)
def test_a_number_from_any_locale_is_right_or_refused(table_of, numbers, locale, separator):
    file = io.StringIO()
    rows = [(f"P{i}", format_decimal(n, locale=locale)) for i, n in enumerate(numbers)]
    csv.writer(file, delimiter=separator).writerows([("place", "x"), *rows])
    table = table_of(file.getvalue())
    try:
        assert [table.number(row, "x") for row in table.rows] == [float(n) for n in numbers]
    except InputError as error:
        assert "ambiguous" in str(error)


@pytest.mark.parametrize("numeral", ["1,234", "1.234"])
def test_one_mark_before_three_digits_needs_a_clue(table_of, numeral):
    with pytest.raises(InputError, match=r"row 2 \(Gulu\), x: 1.234 is ambiguous.*\n.*1234"):
        column(table_of(f"place;x\nGulu;{numeral}\nLira;56\n"))


def test_clues_come_from_the_cell_the_column_or_the_table(table_of):
    assert column(table_of("place;x\nA;1,234 (0,9-2)\n")) == ["1.234 (0.9-2)"]
    assert column(table_of("place;x\nA;1,234\nB;1,234,567\n"))[0] == "1234"
    assert column(table_of("place;x;y\nA;1,234;0,5\n")) == ["1.234"]


def test_thousands_in_a_comma_separated_file_are_not_silent(table_of):
    table = table_of('place,x\nA,"1,234"\n')
    assert column(table) == ["1234"]
    assert "thousands or decimals" in table.warnings[0]


@pytest.mark.parametrize(
    ("heading", "cell", "notation"),
    [
        ("x", "193 512 [146 000-268 000]", "193512 [146000-268000]"),
        ("x", "17,7 % (14,5 – 21,0)", "17.7% (14.5 – 21.0)"),
        ("x", "37 (35,38)", "37 (35, 38)"),
        ("x", "triangular(100,200,300)", "triangular(100,200,300)"),
        ("x", "uniform(0,4; 0,6)", "uniform(0.4, 0.6)"),
        ("x", "−2,5", "-2.5"),
        ("x", "US$ 4.50", "4.50"),
        ("x", "AL; AS+AQ", "AL; AS+AQ"),
        ("x", "n/a", None),
        ("x (%)", "55 (49-60)", "55% (49-60)"),
        ("x (%)", "55%", "55%"),
        ("x (%)", "90; 80", "90%; 80%"),
        ("x (%)", "survey(25.9, n=1500, deff=2)", "survey(25.9%, n=1500, deff=2)"),
        ("x (%)", "pert(40, 50%, 60)", "pert(40%, 50%, 60%)"),
    ],
)
def test_cells_in_the_prior_notation(table_of, heading, cell, notation):
    assert column(table_of(f"place\t{heading}\nA\t{cell}\n")) == [notation]


def test_companions_share_their_estimates_percent_sign(table_of):
    assert column(table_of("place,x (%),x_se\nA,25.9,3.5\n"), "x_se") == ["3.5%"]


def test_a_confidence_level_is_not_a_unit(table_of):
    table = table_of("place,x (95% CI),y (90% CI)\nA,10 (8-12),1\n")
    assert column(table) == ["10 (8-12)"]
    assert table.find("y") is None


def test_other_names_for_bounds_and_years(table_of):
    table = table_of("Pays,Année,x,x lower,x UCI,net_upper\nMali,2020,2,1,3,4\n")
    assert table.columns == ("pays", "year", "x", "x_low", "x_high", "net_upper")


def test_a_standard_error_that_may_be_a_share_is_questioned(table_of):
    for error, warnings in (("0.035", 1), ("0.5", 0)):
        table = table_of(f"place,x,x_se\nA,25.9%,{error}\n")
        column(table, "x_se")
        assert len(table.warnings) == warnings


def test_an_area_in_figures_is_not_a_place(table_of):
    assert table_of("district,area\nGulu,10\nGulu,20\n").place_columns == ["district"]


def test_a_mixed_column_is_refused(table_of):
    with pytest.raises(InputError, match=r"\(B\), x: 0.8 is ambiguous.*80% or 0.8%"):
        column(table_of("place,x\nA,45%\nB,0.8\n"))
    with pytest.raises(InputError, match=r"45 has no % sign.*\n.*x \(%\)"):
        column(table_of("place,x\nA,45\nB,0.8\n"), share=True)


def test_shares_under_a_percent_heading_are_questioned(table_of):
    table = table_of("place,x (%)\nA,0.45\nB,0.8\n")
    assert column(table) == ["0.45%", "0.8%"]
    assert "If they are shares" in table.warnings[0]


@pytest.mark.parametrize("cell", ["05-Oct", "10-mai", "oct-20", "05/10/2025", "2025-10-05"])
def test_a_range_that_became_a_date_is_named(table_of, cell):
    with pytest.raises(InputError, match="holds a date"):
        column(table_of(f"place;x\nA;{cell}\n"))


@pytest.mark.parametrize(
    "name", ["Total", "TOTAL général", "Sous-total Nord", "North total", "All districts"]
)
def test_totals_are_left_out_with_a_warning(table_of, name):
    table = table_of(f"place,x\nTotonicapán,1\nTodos Santos,2\n{name},3\n")
    assert [table.place(row) for row in table.rows] == ["Totonicapán", "Todos Santos"]
    assert f"row 4 ({name})" in table.warnings[0]


def test_a_regions_row_goes_but_its_namesake_district_stays(table_of):
    rows = "region,district,x\nGulu,Gulu,{}\nGulu,Amuru,10\nGulu,Nwoya,20\n"
    assert len(table_of(rows.format(30)).rows) == 2
    assert len(table_of(rows.format(17)).rows) == 3


def test_an_unmarked_total_is_pointed_out(table_of):
    table = table_of("place,x\nAcholi,4567\nGulu,1234\nAmuru,2222\nNwoya,1111\n")
    assert "(Acholi), x is the sum of the 3 rows below" in table.warnings[0]
    assert table_of("place,x\nA,10\nB,20\nC,30\nD,60\n").warnings == []


def test_a_last_place_without_figures_is_not_a_footer(table_of):
    assert len(table_of("place,x\nGulu,1\n\nDemocratic Republic of the Congo,\n").rows) == 2


def test_a_header_of_two_rows(table_of):
    table = table_of("Country,Deaths,,,Cases\n,Lower,Point,Upper,\nMali,1,2,3,4\n")
    assert table.columns == ("country", "deaths_low", "deaths", "deaths_high", "cases")


def test_a_table_without_places(table_of):
    table = table_of("age,life_expectancy\n0,62.5\n5,61\n")
    assert table.where(table.rows[1], "age") == "places.csv, row 3, age"
    with pytest.raises(InputError, match="no column names the places"):
        table.place_column()


def test_the_finest_place_column_names_the_places(table_of):
    assert table_of("country,region,x\nMali,Gao,1\nMali,Kayes,2\n").place_column() == "region"
    assert table_of("country,region,x\nMali,AFR,1\nChad,AFR,2\n").place_column() == "country"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("place,x\nA,0,5\n", "row 2: the row has more cells"),
        ("place,x,X\nA,1,2\n", 'B and C are both named "x"'),
        ('place,x\n"A,1\nB,2\n', "row 2: a quote opens"),
        ("1,2\n3,4\n", "no row of column names"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "neither text nor a workbook"),
        ("place,x\nSégou,1\n".encode() + "Gédéo,2\n".encode("cp1252"), "line 3.*two text enc"),
    ],
)
def test_broken_files_name_their_cause(table_of, content, message):
    with pytest.raises(InputError, match=message):
        table_of(content)


def test_a_missing_file_suggests_its_neighbour(table_of, tmp_path):
    table_of(PLAIN)
    with pytest.raises(InputError, match=r'no such file.\nDid you mean "places.csv"'):
        read_table(tmp_path / "place.csv")


def test_archives_and_json(table_of):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("citation.txt", "Cite us.")
        archive.writestr("data/table.csv", PLAIN)
    records = (
        '{"Data": [{"place": "Ségou", "deaths": 12345, "coverage": 0.455},'
        '{"place": "NA", "deaths": 200, "coverage": 0.1}]}'
    )
    for content in (file.getvalue(), gzip.compress(PLAIN.encode()), records.encode()):
        table = table_of(content)
        assert figures(table) == FIGURES
        assert table.sha256 == hashlib.sha256(content).hexdigest()


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
def test_limits(table_of, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="above the limit"):
        table_of(PLAIN)


def test_records_from_python():
    table = Table.from_records(
        "mine", [{"Place": "A", "x": 1.234}, {"Place": "B", "x": float("nan")}]
    )
    assert column(table) == ["1.234", None]


@QUICK
@given(st.binary(max_size=60) | st.text('a1,;.%"(-)\n\t *', max_size=40).map("place;x\n".__add__))
def test_any_content_gives_a_table_or_our_own_error(table_of, content):
    try:
        table = table_of(content)
        cells = [table.notation(row, name) for row in table.rows for name in table.columns]
    except InputError as error:
        assert str(error).startswith("places.csv")
    else:
        assert len(cells) == len(table.rows) * len(table.columns)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("study,efficacy,low,high,\nA,55%,40%,66%,\n", ("study", "efficacy", "low", "high")),
        ("source,nets,year\n" + "DHS; interval assumed,22%,2009\n" * 9, ("source", "nets", "year")),
        ("Nets, Mali, 2020\nplace;a;b\n" + "A;1,5;2,5\n" * 9, ("place", "a", "b")),
    ],
)
def test_stray_separators_change_no_column(tmp_path, text, columns):
    (tmp_path / "table.csv").write_text(text)
    assert read_table(tmp_path / "table.csv").columns == columns
