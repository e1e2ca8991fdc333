"""Fails if an import runs against the flow: priors, then uncertainty, then analyses."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parent.parent
ALLOWED = {"priors": ("priors",), "uncertainty": ("priors", "uncertainty")}


def imported(path: Path) -> Iterator[tuple[int, str]]:
    package = ["averted", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else []
            module = ".".join([*start, *filter(None, [node.module])])
            yield from ((node.lineno, f"{module}.{alias.name}") for alias in node.names)


def main() -> int:
    wrong = [
        f"{path.relative_to(ROOT)}:{line}: {folder} may not import {name}"
        for folder, allowed in ALLOWED.items()
        for path in sorted((ROOT / folder).rglob("*.py"))
        for line, name in imported(path)
        for top, _, rest in [name.partition(".")]
        if top == "averted" and rest.partition(".")[0] not in allowed
    ]
    print("\n".join(wrong) or "Every import runs the right way.")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
