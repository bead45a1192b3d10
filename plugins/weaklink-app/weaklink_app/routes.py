"""The addresses that the page asks for."""

import mimetypes
import time
import traceback
from pathlib import Path
from typing import Any, TypeVar

import yaml
from flask import Flask, Response, abort, render_template, request, send_file
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import HTTPException

import weaklink
from weaklink.plugin import FILE_BYTES, units
from weaklink_app import saved, words
from weaklink_app.costs import cost
from weaklink_app.drawings import curve_pictures
from weaklink_app.examples import available
from weaklink_app.guards import REPORT_POLICY
from weaklink_app.runs import Run, Store
from weaklink_app.tab import Tab
from weaklink_app.uploads import Uploads, files_in
from weaklink_app.workers import Workers

Body = TypeVar("Body", bound=BaseModel)
# Python asks the Windows registry for these, which may call a script plain text.
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
PROGRESS_SECONDS = 0.3
FAULT = "weaklink met a fault of its own, and printed it in the terminal. Nothing was lost."


class Exchange(BaseModel):
    """What a tab sends: its entries as last returned, its changes, and any button pressed."""

    entered: dict[str, str] = {}
    changes: dict[str, str] = {}
    action: str = ""
    subject: str = ""


class Folder(BaseModel):
    """A folder to make, from the id of each uploaded file by its relative path."""

    name: str
    members: dict[str, str]


def _body(cls: type[Body]) -> Body:
    try:
        return cls.model_validate_json(request.get_data())
    except ValidationError:
        abort(400, "The page sent something that weaklink cannot read. Reload it.")


def make_app(root: Path, workers: Workers) -> Flask:
    app, store = Flask(__name__), Store(root, workers, uploads := Uploads(root))
    app.config["MAX_CONTENT_LENGTH"] = FILE_BYTES
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(
        words=words, units=units, cost=cost, yaml=yaml, version=weaklink.__version__
    )
    for suffix, kind in TYPES.items():
        mimetypes.add_type(kind, suffix)

    def found(id: str) -> Run:
        return store.runs.get(id) or abort(404, "There is no such run.")

    def finished(id: str) -> Run:
        return found(id) if found(id).state == "done" else abort(404, "That run has no results.")

    def result_file(id: str, name: str) -> Path:
        return files_in(finished(id).results).get(name) or abort(404, "That run has no such file.")

    @app.get("/")
    def page() -> str:
        return render_template("page.html", limit=FILE_BYTES)

    @app.post("/view")
    def view() -> dict[str, Any]:
        exchange = _body(Exchange)
        tab = Tab(store, exchange.entered)
        tab.change(exchange.changes)
        tab.act(exchange.action, exchange.subject)
        html = render_template(
            f"{tab.step}.html", tab=tab, examples=available(), curves=curve_pictures
        )
        return {"entered": tab.entered, "html": html, "trouble": tab.messages.trouble}

    @app.post("/files")
    def upload() -> dict[str, str]:
        return {"id": uploads.keep(request.stream, request.args.get("name", ""))}

    @app.post("/folders")
    def gather() -> dict[str, str]:
        folder = _body(Folder)
        files = {name: uploads.get(id) or abort(404) for name, id in folder.members.items()}
        return {"id": uploads.gather(files, folder.name)}

    @app.get("/runs/<id>/progress")
    def progress(id: str) -> dict[str, Any]:
        run = found(id)
        running = not run.ended.wait(PROGRESS_SECONDS)
        stage, done, total = run.stage
        seconds = round(time.monotonic() - run.started)
        return {
            "running": running,
            "text": f"{stage or 'Working'} · {seconds} s",
            "share": done / total if total else None,
        }

    @app.get("/runs/<id>/report.html")
    def report(id: str) -> Response:
        html = result_file(id, "report.html").read_text("utf-8", errors="replace")
        response = Response(words.reworded_report(html), mimetype="text/html")
        response.headers["Content-Security-Policy"] = REPORT_POLICY
        return response

    @app.get("/runs/<id>/folder.zip")
    def download(id: str) -> Response:
        name = f"weaklink-{finished(id).task}.zip"
        return send_file(saved.zipped(finished(id)), as_attachment=True, download_name=name)

    @app.get("/runs/<id>/files/<path:name>")
    def download_one(id: str, name: str) -> Response:
        return send_file(result_file(id, name), "application/octet-stream", as_attachment=True)

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        return Response(error.description, error.code, mimetype="text/plain")

    @app.errorhandler(Exception)
    def fail(error: Exception) -> Response:
        traceback.print_exception(error)
        return Response(FAULT, 500, mimetype="text/plain")

    return app
