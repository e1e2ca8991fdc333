"""An open analysis as the files that the command line reads."""

from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import tomli_w


def toml_text(document: Mapping[str, Any]) -> str:
    """Each section keeps its order, on which formulas depend; tomli-w alone would change it."""
    top, blocks = {}, []
    for name, value in document.items():
        if isinstance(value, dict):
            blocks.append(f"[{_key(name)}]\n{_lines(value)}")
        elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            blocks += [f"[[{_key(name)}]]\n{_lines(each)}" for each in value]
        else:
            top[name] = value
    return "\n".join([_lines(top), *blocks])


def _lines(section: Mapping[str, Any]) -> str:
    return "".join(f"{_key(name)} = {_inline(value)}\n" for name, value in section.items())


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(name)} = {_inline(item)}" for name, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def files_named(document: Mapping[str, Any], folder: Path) -> dict[str, bytes]:
    """The folder's files that a document names: alone, by their folder, or as a shapefile."""
    named = {PurePosixPath(text.replace("\\", "/").casefold()) for text in _texts(document)}
    named.discard(PurePosixPath())
    shapes = {path.with_suffix("") for path in named if path.suffix == ".shp"}
    found = {}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        alike = PurePosixPath(name.casefold())
        if path.is_file() and ({alike, alike.parent} & named or alike.with_suffix("") in shapes):
            found[name] = path.read_bytes()
    return found


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)
