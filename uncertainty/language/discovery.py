"""Finds what the installed models add to reports, by file name, so the engine names no model."""

import importlib
import pkgutil
import sys
from pathlib import Path
from types import ModuleType

TOP = __name__.partition(".")[0]


def files_named(pattern: str) -> list[Path]:
    """Files of that name in the top package, down to two folders deep."""
    depths = ("", "*/", "*/*/")
    return sorted(path for depth in depths for path in _root().glob(depth + pattern))


def modules(package: str, elsewhere: str) -> list[ModuleType]:
    """Every module of `package`, then every module named `elsewhere` in the top package."""
    own = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    added = (path.relative_to(_root()).with_suffix("") for path in files_named(f"{elsewhere}.py"))
    names = [module.name for module in own] + [".".join((TOP, *path.parts)) for path in added]
    return [importlib.import_module(name) for name in names]


def _root() -> Path:
    return Path(sys.modules[TOP].__path__[0])
