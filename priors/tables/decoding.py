"""From a path to bytes, and from bytes to text, whatever saved them."""

import codecs
import re
import unicodedata
from pathlib import Path

from averted.priors import limits
from averted.priors.errors import InputError, suggestion

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What Excel's CSV formats write. The first wins a tie.
CODE_PAGES = {
    "cp1252": "Windows Western European",
    "mac_roman": "Macintosh",
    "cp850": "MS-DOS",
    "cp1250": "Windows Central European",
    "cp1251": "Windows Cyrillic",
    "cp1256": "Windows Arabic",
}
USUAL_LETTERS = frozenset("àáâãäçèéêëíîïñóôõöùúûüœ")
USUAL_SIGNS = frozenset("\xa0–—‘’“”«»€£°±…")
SAVE_AS_UTF8 = 'Save it again as UTF-8 (in Excel, "CSV UTF-8").'
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_bytes(path: Path, *, limit: int | None = None) -> bytes:
    """The file's content, or an error that says why it cannot be had."""
    try:
        if path.is_dir():
            raise InputError("this is a folder.", "Name a file inside it.", where=str(path))
        size = path.stat().st_size
        limit = limit or limits.MAX_FILE_BYTES
        limits.check_size(size, limit, what="the file", where=path.name)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            content = file.read() if size else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("there is no such file.", _nearest_file(path), where=str(path)) from None
    except OSError as error:
        raise InputError(
            f"the file cannot be opened ({error.strerror}).",
            "Check its path, and close it in any program that has locked it.",
            where=str(path),
        ) from None
    limits.check_size(len(content), limit, what="the file", where=path.name)
    return content


def _nearest_file(path: Path) -> str:
    neighbours = [file.name for file in path.parent.glob("*.*")]
    cure = suggestion(path.name, neighbours)
    return cure if cure.startswith("Did you") else "Check its name and its folder."


def read_text(path: Path | str) -> str:
    """A text file in UTF-8, UTF-16 or a legacy code page, with its lines ending in \\n."""
    path = Path(path)
    return decode(read_bytes(path), path.name)[0]


def decode(content: bytes, name: str) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding had to be judged from its letters."""
    warnings = []
    declared = _declared_encoding(content)
    try:
        text = content.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared or _is_partly_utf8(content):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                "the file is damaged here, or mixes two text encodings.",
                f"Retype the accented letters of this line. {SAVE_AS_UTF8}",
                where=f"{name}, line {line}",
            ) from None
        code_page = _likeliest_code_page(content)
        text = content.decode(code_page, errors="replace")
        if code_page != "cp1252":
            warnings.append(
                f"{name} does not state its encoding, and was read as {CODE_PAGES[code_page]} "
                "text. If its names look wrong, save it as UTF-8."
            )
    text = text.rstrip("\x00\x1a")
    if _BINARY.search(text, 0, 10_000):
        raise InputError(
            "this is neither text nor a workbook.",
            "Save it as CSV, or as an Excel workbook (.xlsx).",
            where=name,
        )
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return unicodedata.normalize("NFC", text.replace("\r", "\n")), warnings


def _declared_encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _is_partly_utf8(content: bytes) -> bool:
    """Whether there are accented letters in UTF-8, which no code page would spell by chance."""
    return re.search(rb"[a-zA-Z]\xc3[\xa0-\xbc][a-z]", content) is not None


def _likeliest_code_page(content: bytes) -> str:
    words = re.findall(rb"[\w\x80-\xff]+", content[:1_000_000])
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))[:20_000]
    return max(CODE_PAGES, key=lambda page: _plausibility(sample.decode(page, errors="replace")))


def _plausibility(text: str) -> float:
    """Score each character beyond ASCII by how well it sits between its neighbours."""
    score = 0.0
    for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if letter.isascii():
            continue
        if not letter.isalpha():
            inside_word = before.isalpha() and after.isalpha() and letter not in "’\xa0–"
            score += -2 if inside_word else 1 if letter in USUAL_SIGNS else 0
        elif (
            (before.islower() and letter.isupper())
            or before.isdigit()
            or (letter.isupper() and before.isalpha() and after.islower())
        ):
            score -= 2
        elif letter > "\u0400":
            beside_latin = any(other.isascii() and other.isalpha() for other in (before, after))
            score += -2 if beside_latin else 0.9
        elif not before.isascii() and not after.isascii():
            score -= 1
        else:
            score += 1 if letter.lower() in USUAL_LETTERS else 0.3
    return score
