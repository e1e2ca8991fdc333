"""The calculator's pages and requests."""

import secrets
import shutil
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from averted import examples
from averted.priors.errors import InputError
from averted.uncertainty.language import LANGUAGES, Language
from averted.uncertainty.report.page import render
from averted.uncertainty.report.shell import render_blocks, stylesheet
from averted.uncertainty.spreadsheets import workbook_bytes
from averted.web import pages, views
from averted.web.form import source_field
from averted.web.guard import Guard, refused
from averted.web.workspace import Superseded, Workspace

STATIC = Path(__file__).parent / "static"
MOST_OPEN = 30
MOST_UPLOADS = 50
CLOSED = "This analysis is no longer open. Go back to the first page."


@dataclass(frozen=True)
class Asked:
    """A request, read whole. `workspace` is None on the first page."""

    say: Language
    values: Mapping[str, str]
    files: Mapping[str, bytes]
    workspace: Workspace | None


def make_app(folder: Path, port: int) -> Starlette:
    """`folder` holds the open analyses' files, and `port` is the one that Host must name."""
    opened: dict[str, Workspace] = {}

    def start(asked: Asked) -> Response:
        token = secrets.token_urlsafe(16)
        place = folder / f"a{token}"
        place.mkdir()
        try:
            if "model" in asked.values:
                opened[token] = Workspace.of_model(place, asked.values["model"])
            else:
                opened[token] = Workspace(
                    place, asked.files or examples.files(asked.values.get("example", ""))
                )
        except InputError:
            shutil.rmtree(place, ignore_errors=True)
            raise
        for oldest in list(opened)[:-MOST_OPEN]:
            shutil.rmtree(opened.pop(oldest).folder, ignore_errors=True)
        return JSONResponse({"address": f"/analysis/{token}/?language={asked.say.code}"})

    def route(path: str, handle: Callable[..., Response], method: str = "POST") -> Route:
        return Route(path, _endpoint(handle, opened), methods=[method])

    one = "/analysis/{token}/"
    routes = [
        route("/", lambda asked: HTMLResponse(pages.chooser(asked.say)), "GET"),
        route("/calculator.css", _styles, "GET"),
        route("/calculator.js", _script, "GET"),
        route("/open", start),
        route(one, _editor, "GET"),
        route(one + "edit", _edit),
        route(one + "run", _run),
        route(one + "download", _download),
    ]

    def explain(_: Request, error: Any) -> Response:
        return refused(error.status_code, error.detail)

    guard = Middleware(Guard, port=port)
    return Starlette(routes=routes, middleware=[guard], exception_handlers={HTTPException: explain})


def _endpoint(
    handle: Callable[..., Response], opened: dict[str, Workspace]
) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        code = request.query_params.get("language", "en")
        say = Language(code if code in LANGUAGES else "en")
        workspace = None
        if (token := request.path_params.get("token")) is not None:
            if token not in opened:
                gone = RedirectResponse(f"/?language={say.code}")
                return gone if request.method == "GET" else refused(404, say.saved(CLOSED))
            workspace = opened[token] = opened.pop(token)  # now the most recently used
        async with request.form(max_files=MOST_UPLOADS) as sent:
            items = sent.multi_items()
            values = {name: value for name, value in items if isinstance(value, str)}
            uploads = [value for _, value in items if isinstance(value, UploadFile)]
            files = {each.filename or "file": await each.read() for each in uploads}
        return await run_in_threadpool(_answer, handle, Asked(say, values, files, workspace))

    return endpoint


def _answer(handle: Callable[..., Response], asked: Asked) -> Response:
    """A fault in an analysis is an ordinary answer, for the page to set beside its field."""
    workspace = asked.workspace
    try:
        return handle(asked, workspace) if workspace else handle(asked)
    except Superseded:
        return JSONResponse({"superseded": True})
    except MemoryError:
        error = InputError("there is not enough memory for this run.", "Use fewer draws.")
    except InputError as raised:
        error = raised
    if workspace is None:
        return JSONResponse({"faults": views.placed(error, None, asked.say)})
    with workspace.editing:
        return JSONResponse({"faults": views.placed(error, workspace.form(asked.say), asked.say)})


def _styles(_: Asked) -> Response:
    own = (STATIC / "calculator.css").read_text(encoding="utf-8")
    return Response(stylesheet() + own, media_type="text/css")


def _script(_: Asked) -> Response:
    return Response((STATIC / "calculator.js").read_bytes(), media_type="text/javascript")


def _editor(asked: Asked, workspace: Workspace) -> Response:
    with workspace.editing:
        return HTMLResponse(pages.editor(workspace, workspace.form(asked.say)))


def _edit(asked: Asked, workspace: Workspace) -> Response:
    """Take what was typed, by field, and then one action: `add`, `remove` or `upload`."""
    values = asked.values
    with workspace.editing:
        form = workspace.form(asked.say)
        typed = [form.fields[name] for name in values if name in form.fields]
        for field in typed:
            if field.kind != "file":
                workspace.write(field, values[field.id])
        removable = {group.id: group.key for group in form.every_group if group.key}
        removable |= {name: field.key for name, field in form.fields.items()}
        if adder := form.adders.get(values.get("add", "")):
            workspace.add(adder, values.get("name", ""))
        elif key := removable.get(values.get("remove", "")):
            workspace.remove(key)
        elif (target := form.fields.get(values.get("upload", ""))) and asked.files:
            workspace.upload(target, asked.files)
        else:
            priors = [
                form.fields[f.id.removesuffix("s")] for f in typed if f.kind in ("prior", "source")
            ]
            previews = {field.id: pages.prior_preview(field, form) for field in priors}
            sources = {source_field(f).id: source_field(f).text(form.document) for f in priors}
            return JSONResponse({"previews": previews, "sources": sources})
        return JSONResponse({"form": pages.form_fields(workspace, workspace.form(asked.say))})


def _run(asked: Asked, workspace: Workspace) -> Response:
    results, ranked = workspace.run(ranked="ranked" in asked.values)
    html = render_blocks(views.panel(results, asked.say, whole=ranked), asked.say)
    return JSONResponse({"results": html, "ranked": ranked})


def _download(asked: Asked, workspace: Workspace) -> Response:
    if asked.values.get("what") == "analysis":
        name, content = workspace.download()
    elif field := workspace.form(asked.say).fields.get(asked.values.get("what", "")):
        name, content = workspace.file(field)
    else:
        results, _ = workspace.run(ranked=True)
        if asked.values.get("what") == "workbook":
            name, content = "results.xlsx", workbook_bytes(results)
        else:
            name, content = "report.html", render(results, language=asked.say.code).encode()
    headers = {"content-disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Response(content, media_type="application/octet-stream", headers=headers)
