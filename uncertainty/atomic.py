"""Replace a set of files in a folder together, or not at all."""

import contextlib
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path

from averted.priors.errors import InputError

LOCK, NEW, OLD = ".averted-lock", ".averted-new", ".averted-old"
ALL_SET_ASIDE = ".complete"
SECONDS_TO_WAIT = 30.0


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder against other runs. The system frees the lock if this process dies."""
    from filelock import FileLock, Timeout

    try:
        with FileLock(folder / LOCK, timeout=SECONDS_TO_WAIT):
            yield
    except Timeout:
        raise InputError(
            "another run is writing its results here.",
            "Wait for it to finish, or choose another folder with --out.",
            where=str(folder),
        ) from None


@contextlib.contextmanager
def replacing(folder: Path, names: Collection[str]) -> Iterator[Path]:
    """Yields a folder to write into; its files then take the place of all of `names`.

    After an error or an interrupt the earlier files are whole. After a power cut in the instant of
    the swap, the next use of the folder puts them back.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            restore(folder, names)
            (folder / NEW).mkdir()
            try:
                yield folder / NEW
                _swap(folder, names)
            finally:
                restore(folder, names)
    except OSError as error:
        raise InputError(
            f"the results could not be written: {error.strerror or error}. "
            "Any earlier results here are unchanged.",
            "Close any of its files that are open in Excel, free some disk space, "
            "or choose another folder with --out.",
            where=str(folder),
        ) from None


def _swap(folder: Path, names: Collection[str]) -> None:
    old, new = folder / OLD, folder / NEW
    old.mkdir()
    for name in names:
        if (folder / name).exists():
            (folder / name).replace(old / name)
    (old / ALL_SET_ASIDE).touch()
    for path in sorted(new.iterdir()):
        path.replace(folder / path.name)
    # This one step commits the swap: with no folder of old files, nothing is restored.
    old.replace(new / OLD)


def restore(folder: Path, names: Collection[str]) -> None:
    """Undo a swap that did not finish. Call it with the folder locked."""
    old = folder / OLD
    if (old / ALL_SET_ASIDE).exists():
        for name in names:
            (folder / name).unlink(missing_ok=True)
        (old / ALL_SET_ASIDE).unlink()
    if old.exists():
        for path in old.iterdir():
            path.replace(folder / path.name)
        old.rmdir()
    shutil.rmtree(folder / NEW, ignore_errors=True)
