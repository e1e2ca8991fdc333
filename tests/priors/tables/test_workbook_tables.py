import datetime
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from averted.priors import limits
from averted.priors.errors import InputError
from averted.priors.tables import read_table


def xlsx(path, rows, formats=None, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for reference, code in (formats or {}).items():
        book.active[reference].number_format = code
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Places")
    for row, cells in enumerate([("place", "x (%)"), ("Ségou",), ("NA", 10)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write(1, 1, 0.455, xlwt.easyxf(num_format_str="0.0%"))
    book.save(path)
    return path


def ods(path):
    def text(words):
        paragraph = f"<text:p>{words}</text:p>"
        return f'<table:table-cell office:value-type="string">{paragraph}</table:table-cell>'

    def number(kind, value):
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>'

    rows = [
        text("place") + text("x (%)"),
        text("Ségou") + number("percentage", 0.455),
        text("NA") + number("float", 10),
    ]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            + '<table:table table:name="P">'
            + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
            + "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return path


def percent_xlsx(path):
    return xlsx(path, [("place", "x (%)"), ("Ségou", 0.455), ("NA", 10)], {"B2": "0.0%"})


def column(path):
    table = read_table(path)
    return [table.notation(row, "x") for row in table.rows]


@pytest.mark.parametrize("write", [percent_xlsx, xls, ods])
def test_percent_formats_in_each_kind_whatever_the_files_name(tmp_path, write):
    assert column(write(tmp_path / "places.csv")) == ["45.5%", "10%"]


def test_a_format_that_only_prints_the_sign(tmp_path):
    assert column(xlsx(tmp_path / "a.xlsx", [("place", "x"), ("A", 45)], {"B2": '0"%"'})) == ["45%"]


def test_a_formula_gives_its_stored_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["place", "x"])
        sheet.write(3, 1, "A")
        sheet.write_formula(3, 2, "=1/4", book.add_format({"num_format": 9}), 0.25)
        sheet.write(4, 1, "B")
        sheet.write_formula(4, 2, "=2*3")
    table = read_table(tmp_path / "a.xlsx")
    assert table.notation(table.rows[0], "x") == "25%"
    with pytest.raises(InputError, match=r"row 5 \(B\), x: .* no stored value"):
        table.notation(table.rows[1], "x")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=2*3", "formula with no stored value"),
        ("#DIV/0!", "error #DIV/0!"),
        (datetime.date(2025, 10, 5), "Excel turns a range such as 5-10"),
        (datetime.time(1, 30), "as a time"),
    ],
)
def test_cells_without_a_number_are_named(tmp_path, cell, message):
    with pytest.raises(InputError, match=rf"row 2 \(A\), x: .*{message}"):
        column(xlsx(tmp_path / "a.xlsx", [("place", "x"), ("A", cell)]))


def test_merged_title_and_header(tmp_path):
    rows = [("Nets",), ("District", "Deaths"), (None, "Estimate", "Low", "High"), ("A", 2, 1, 3)]
    table = read_table(xlsx(tmp_path / "a.xlsx", rows, merged=["A1:D1", "A2:A3", "B2:D2"]))
    assert table.columns == ("district", "deaths", "deaths_low", "deaths_high")
    assert [table.number(row, "deaths_high") for row in table.rows] == [3]


def test_a_merged_name_is_repeated_and_a_merged_number_is_not(tmp_path):
    rows = [("place", "year", "x"), ("A", 2020, 50), (None, 2021, None)]
    table = read_table(xlsx(tmp_path / "a.xlsx", rows, merged=["A2:A3", "C2:C3"]))
    with pytest.raises(InputError, match=r"\(A, 2021\), x: the cell is merged"):
        table.number(table.rows[1], "x")


def test_the_sheet_of_data_is_found_or_named(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("Cover").write(0, 0, "Our data")
        for title, value in (("North", 1), ("South", 2)):
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, ["place", "x"])
            sheet.write_row(1, 0, ["A", value])
    assert column(tmp_path / "a.xlsx") == ["1"]
    assert "South" in read_table(tmp_path / "a.xlsx").warnings[0]
    assert read_table(tmp_path / "a.xlsx", sheet="south").name == "a.xlsx, sheet South"
    with pytest.raises(InputError, match='Did you mean "South"'):
        read_table(tmp_path / "a.xlsx", sheet="Sout")


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_laid_out(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "place")
        sheet.write("XFD10000", 1)
    with pytest.raises(InputError, match="stray cells"):
        read_table(tmp_path / "a.xlsx")


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match=r"unpacked.*above the limit"):
        read_table(percent_xlsx(tmp_path / "a.xlsx"))


@pytest.mark.parametrize("write", [percent_xlsx, xls])
def test_a_damaged_workbook_is_named(tmp_path, write):
    path = write(tmp_path / "a.xlsx")
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)
