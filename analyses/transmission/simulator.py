"""Runs one scenario, with the `openmalaria` package or an official OpenMalaria executable."""

import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from averted.priors.errors import InputError
from averted.transmission.monitoring import read_monitoring
from averted.transmission.output import Floats, Output, Years, read_rows
from averted.transmission.scenario import YEARS_BEFORE


class SimulationError(RuntimeError):
    """The simulator gave no usable output."""


@dataclass(frozen=True)
class Simulator:
    """The Python package, unless given an executable and the folder of its schema and data."""

    executable: str | None = None
    resources: str | None = None

    def check(self) -> None:
        if self.executable is None and find_spec("openmalaria") is None:
            raise InputError(
                "OpenMalaria is not installed.",
                'On Linux: pip install "openmalaria<0.4". Anywhere: download an official '
                "release of OpenMalaria and give its program with --executable.",
            )
        if self.executable is not None:
            self._program()

    def __call__(self, xml: str) -> tuple[Years, str]:
        """The scenario's yearly outcomes, and the version of the simulator that gave them."""
        rows, version = self._with_executable(xml) if self.executable else self._with_package(xml)
        return Output(rows, read_monitoring(xml)).by_year(YEARS_BEFORE * 365), version

    def _with_package(self, xml: str) -> tuple[Floats, str]:
        import openmalaria

        survey = openmalaria.run(xml=xml, resource_path=self.resources)["survey"]
        rows = survey[["survey", "column", "measure", "value"]].to_numpy(dtype=float)
        return rows, f"OpenMalaria {openmalaria.version()['program_version']}"

    def _program(self) -> Path:
        if (found := shutil.which(str(self.executable))) is None:
            raise InputError(
                f"{self.executable} is not a program that can be run.",
                "Give the path of openMalaria, or of openMalaria.exe.",
                where="--executable",
            )
        return Path(found).resolve()

    def _with_executable(self, xml: str) -> tuple[Floats, str]:
        program = self._program()
        resources = Path(self.resources or program.parent)
        with tempfile.TemporaryDirectory(prefix="averted-") as name:
            folder = Path(name)
            # The program looks for its schema and data in the working folder.
            for needed in (*resources.glob("*.xsd"), *resources.glob("*.csv")):
                shutil.copy(needed, folder)
            schemas = list(folder.glob("scenario_*.xsd"))
            if len(schemas) == 1 and not (folder / "scenario_current.xsd").exists():
                shutil.copy(schemas[0], folder / "scenario_current.xsd")
            (folder / "scenario.xml").write_text(xml, encoding="utf-8")
            done = _call(program, folder, "--scenario", "scenario.xml", "--output", "output.txt")
            if done.returncode or not (folder / "output.txt").exists():
                raise SimulationError(
                    f"{program.name} ended with code {done.returncode}: "
                    f"{done.stdout.strip()[-1500:] or 'it wrote no output'}"
                )
            version = _call(program, folder, "--version").stdout.strip().splitlines()
            return read_rows(folder / "output.txt"), version[0] if version else program.name


def _call(program: Path, folder: Path, *arguments: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(
        [program, *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
