import pytest

from averted.priors.errors import InputError
from averted.priors.tables import read_toml

DOCUMENT = {"title": "Côte d’Ivoire", "x": "55% (49-60)", "between": ["a", "b"], "rank": -0.5}


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "plan.toml").write_bytes(text.encode(encoding))
    return read_toml(tmp_path / "plan.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("quotes", ['""', "“”", "””", "‘’", ("«\xa0", "\xa0»"), '"”', '“"'])
def test_encodings_and_quotes(tmp_path, encoding, quotes):
    text = "title = <Côte d’Ivoire>\r\nx\xa0= <55% (49-60)> # it’s\r\n"
    text += "between = [<a>, <b>]\r\nrank = –0.5"
    text = text.replace("<", quotes[0]).replace(">", quotes[1])
    assert read(tmp_path, text, encoding) == DOCUMENT


def test_curly_quotes_inside_a_sound_string_stay(tmp_path):
    assert read(tmp_path, 'title = "The “north”, again"') == {"title": "The “north”, again"}


def test_a_windows_path(tmp_path):
    assert read(tmp_path, r'table = "data\new.csv"') == {"table": "data/new.csv"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x = 55%", 'needs quotes.*\nWrite x = "55%"'),
        ("x = 0,5", "decimal point"),
        ('x = "55%', "quote is not closed"),
        ("seed = 2", "given twice"),
        ("x =", "value is missing"),
        ("net price = 2", "spaces or accents"),
        ("some words", "neither a setting"),
    ],
)
def test_mistakes_name_their_line_and_cure(tmp_path, line, message):
    with pytest.raises(InputError, match=f"(?s)plan.toml, line 2: .*{message}"):
        read(tmp_path, f"seed = 1\n{line}\n")


def test_deep_nesting_is_our_own_error(tmp_path):
    with pytest.raises(InputError, match="nest too deeply"):
        read(tmp_path, "x = " + "[" * 5000)
