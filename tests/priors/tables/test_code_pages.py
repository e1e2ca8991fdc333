import pytest

from averted.priors.errors import InputError
from averted.priors.tables import read_table, read_toml

EAST_ASIAN = [
    ("cp932", "東京 大阪"),
    ("gbk", "云南 海南"),
    ("cp949", "서울 부산"),
    ("big5", "臺北 高雄"),
]


@pytest.mark.parametrize(
    ("page", "name"), [*EAST_ASIAN, ("cp874", "เชียงใหม่"), ("cp1256", "سنار"), ("cp1251", "Баку")]
)
def test_a_table_is_read_with_a_warning(tmp_path, page, name):
    (tmp_path / "t.csv").write_bytes(f"place,x\n{name},1\n".encode(page))
    table = read_table(tmp_path / "t.csv")
    assert table.place(table.rows[0]) == name
    assert "does not state its encoding" in table.warnings[0]


@pytest.mark.parametrize("name", ["SÃO JOÃO AÇÃO", "Côte d’Ivoire", "«\xa0Été\xa0»", "µg", "——"])
def test_western_text_needs_no_warning(tmp_path, name):
    (tmp_path / "t.csv").write_bytes(f"place,x\n{name},1\n".encode("cp1252"))
    table = read_table(tmp_path / "t.csv")
    assert (table.text(table.rows[0], "place"), table.warnings) == (name, [])


@pytest.mark.parametrize(("page", "name"), EAST_ASIAN)
def test_toml_in_an_east_asian_page_is_refused(tmp_path, page, name):
    (tmp_path / "a.toml").write_bytes(f'title = "{name}"\n'.encode(page))
    with pytest.raises(InputError, match="UTF-8"):
        read_toml(tmp_path / "a.toml")


def test_toml_in_another_judged_page_has_a_warning(tmp_path):
    (tmp_path / "a.toml").write_bytes('title = "Москва"\n'.encode("cp1251"))
    warnings = []
    assert read_toml(tmp_path / "a.toml", warnings) == {"title": "Москва"}
    assert "Cyrillic" in warnings[0]
