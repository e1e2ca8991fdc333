"""One analysis open in the calculator: its document, its files, and its latest results."""

import contextlib
import copy
import threading
from collections.abc import Mapping
from pathlib import Path

import tomli_w

from averted import examples
from averted.analysis import Analysis, plan_of
from averted.loading.assemble import Plan
from averted.loading.document import WORKBOOKS, read_document
from averted.loading.folder import Folder
from averted.priors.errors import InputError, located
from averted.priors.tables import Table
from averted.priors.tables.reading import read_sheets
from averted.registry import method_named
from averted.templates import template_files
from averted.uncertainty.language import Language
from averted.uncertainty.results import Results
from averted.web import fields, files
from averted.web.form import Adder, Form
from averted.web.glance import Glance

ANALYSIS = examples.ANALYSIS
TABLES = (".csv", ".tsv", ".txt", *WORKBOOKS)
# PyTensor's settings are global, so one run goes at a time. An edit stops the run before it.
_running = threading.Lock()


class Superseded(Exception):
    """The analysis was edited while it ran."""


class Workspace:
    """Its folder holds copies, and the analysis can read nothing outside it."""

    def __init__(self, folder: Path, given: Mapping[str, bytes]) -> None:
        self.folder = folder
        self.editing = threading.RLock()
        self._edits = 0
        self._glance = Glance()
        self._latest: tuple[int, bool, Results] | None = None
        self._sheets: dict[str, list[str]] = {}
        self._tables: dict[str, Table | None] = {}
        given = files.unpacked(given)
        files.keep(folder, given)
        name = _analysis_among(list(given))
        self._notes: list[str] = []
        self.document = read_document(folder / name, self._notes)
        with located(f"{name}, model"):
            self.method = method_named(self.document.get("model"))

    @classmethod
    def of_model(cls, folder: Path, model: str) -> "Workspace":
        return cls(folder, template_files(method_named(model), ANALYSIS))

    def form(self, say: Language) -> Form:
        return Form(self.method, self.document, self._columns(), self._sheets, say)

    def table(self, key: fields.Key = ("table",)) -> Table | None:
        """The table that a field names, if it can be read. A run says why one cannot."""
        given = fields.at(self.document, key)
        if repr(given) not in self._tables:
            try:
                self._tables[repr(given)] = Folder(self.folder, confined=True).table(given)
            except InputError:
                self._tables[repr(given)] = None
        return self._tables[repr(given)]

    def _columns(self) -> list[str]:
        if (table := self.table()) is None:
            return []
        inputs = self.document.get("inputs")
        names = [
            *(spec.name for spec in self.method.inputs),
            *(inputs if isinstance(inputs, dict) else ()),
        ]
        return [name for name in names if table.find(name)]

    def write(self, field: fields.Field, text: str) -> None:
        field.write(self.document, text)
        self._edits += 1

    def add(self, adder: Adder, name: str) -> None:
        value, holder = copy.deepcopy(adder.value), fields.at(self.document, adder.key)
        if not adder.named:
            fields.put(
                self.document, adder.key, [*(holder if isinstance(holder, list) else ()), value]
            )
        elif (name := name.strip()) and fields.at(holder, (name,)) is None:
            fields.put(self.document, (*adder.key, name), value)
        self._edits += 1

    def remove(self, key: fields.Key) -> None:
        fields.remove(self.document, key)
        if key[0] == "strategies" and key[1:] == (self.document.get("comparator"),):
            del self.document["comparator"]
        if self.document.get(str(key[0])) in ([], {}):
            del self.document[str(key[0])]
        self._edits += 1

    def upload(self, field: fields.Field, given: Mapping[str, bytes]) -> None:
        """Use a file for a field. Several files are the parts of one shapefile."""
        given = {files.safe_name(name): content for name, content in given.items()}
        if ANALYSIS in given:
            raise InputError("it is an analysis.", "Open it from the first page.", where=ANALYSIS)
        files.keep(self.folder, given)
        self._tables.clear()
        name = min(given, key=lambda name: not name.lower().endswith(".shp"))
        self._sheets.pop(name, None)
        if name.lower().endswith(WORKBOOKS):
            with contextlib.suppress(InputError):  # the run reports it beside the field
                self._sheets[name] = [sheet.title for sheet in read_sheets(self.folder / name)]
        chooses_sheet = len(self._sheets.get(name, ())) > 1 and field.key[-1] != "file"
        fields.put(self.document, field.key, {"file": name} if chooses_sheet else name)
        self._edits += 1
        self._forget_credits(self.table(field.key))

    def _forget_credits(self, table: Table | None) -> None:
        """A new table's columns are the user's own, whoever the last table's came from."""
        inputs = self.document.get("inputs")
        for name, entry in inputs.items() if table and isinstance(inputs, dict) else ():
            if table and isinstance(entry, dict) and table.find(str(entry.get("column", name))):
                for credit in ("source", "origin") if "file" not in entry else ():
                    entry.pop(credit, None)

    def file(self, field: fields.Field) -> tuple[str, bytes]:
        """The file that a field names, for the user to edit and upload again."""
        path = Folder(self.folder, confined=True).path(field.text(self.document))
        return path.name, path.read_bytes()

    def text(self) -> str:
        """The analysis file. A column of the table takes the place of a value typed for all."""
        with self.editing:
            document = copy.deepcopy(self.document)
            for name in self._columns():
                key = ("inputs", name)
                is_described = isinstance(fields.at(document, key), dict)
                fields.remove(document, (*key, "prior") if is_described else key)
        return tomli_w.dumps(document)

    def plan(self, text: str) -> Plan:
        """Checks the very file that a download gives, as the command line will read it."""
        folder = Folder(self.folder, confined=True)
        folder.warnings += self._notes
        (self.folder / ANALYSIS).write_bytes(text.encode())
        return plan_of(read_document(folder.path(ANALYSIS)), folder, ANALYSIS)

    def run(self, *, ranked: bool) -> tuple[Results, bool]:
        """The results, and whether they are whole: unless `ranked`, they may be the headline."""
        with self.editing:
            edits, text = self._edits, self.text()

        def stop_if_edited(*_: object) -> None:
            if self._edits != edits:
                raise Superseded

        with _running:
            if not (self._latest and self._latest[0] == edits and self._latest[1] >= ranked):
                stop_if_edited()
                plan = self.plan(text)
                # A posterior takes too long to sample twice.
                ranked = ranked or plan.setup.sampler is not None
                plan = plan if ranked else self._glance.at(plan)
                results = Analysis(plan).run(sensitivity=ranked, progress=stop_if_edited)
                self._latest = edits, ranked, results
            return self._latest[2], self._latest[1]

    def download(self) -> tuple[str, bytes]:
        """The analysis file alone or, where it names other files, a zip of them all."""
        text = self.text()
        with _running:
            try:
                used = [self.folder / name for name in self.plan(text).hashes]
            except InputError:
                used = list(self.folder.rglob("*"))  # unfinished work is worth saving too
        parts = [
            part
            for path in used
            if path.suffix == ".shp"
            for part in path.parent.iterdir()
            if part.stem == path.stem
        ]
        named = {
            path.relative_to(self.folder).as_posix(): path.read_bytes()
            for path in (*used, *parts)
            if path.is_file()
        } | {ANALYSIS: text.encode()}
        return (
            (ANALYSIS, text.encode()) if len(named) == 1 else ("analysis.zip", files.zipped(named))
        )


def _analysis_among(names: list[str]) -> str:
    for endings in ((ANALYSIS,), (".toml",), WORKBOOKS):
        if found := [name for name in names if name.lower().endswith(endings) and "/" not in name]:
            return found[0]
    raise InputError(
        "there is no analysis among these files.",
        "Open a TOML file or an analysis workbook. For a table, first choose a model.",
        where=", ".join(names),
    )
