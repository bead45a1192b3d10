"""The addresses that the page asks for."""

import time
import traceback
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, render_template, request, send_file
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import HTTPException

import weaklink
from weaklink.plugin import FILE_BYTES, units
from weaklink_app import words
from weaklink_app.examples import available
from weaklink_app.guards import REPORT_POLICY
from weaklink_app.runs import Run
from weaklink_app.tab import Store, Tab
from weaklink_app.workers import Workers

PROGRESS_SECONDS = 0.3
FAULT = "weaklink met a fault of its own, and printed it in the terminal. Nothing was lost."


class Exchange(BaseModel):
    """entered: as the last reply gave it. action, subject: the button that was pressed, if any."""

    entered: dict[str, str] = {}
    changes: dict[str, str] = {}
    action: str = ""
    subject: str = ""


def make_app(root: Path, workers: Workers) -> Flask:
    app, store = Flask(__name__), Store(root, workers)
    app.config["MAX_CONTENT_LENGTH"] = FILE_BYTES
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(words=words, units=units, version=weaklink.__version__)

    def found(id: str) -> Run:
        return store.runs.get(id) or abort(404, "There is no such run.")

    def finished(id: str) -> Run:
        return found(id) if found(id).state == "done" else abort(404, "That run has no results.")

    @app.get("/")
    def page() -> str:
        return render_template("page.html", limit=FILE_BYTES)

    @app.post("/view")
    def view() -> dict[str, Any]:
        try:
            exchange = Exchange.model_validate_json(request.get_data())
        except ValidationError:
            abort(400, "The page sent something that weaklink cannot read. Reload it.")
        tab = Tab(store, exchange.entered)
        tab.change(exchange.changes)
        tab.act(exchange.action, exchange.subject)
        html = render_template(f"{tab.step}.html", tab=tab, examples=available())
        return {"entered": tab.entered, "html": html}

    @app.post("/files")
    def upload() -> dict[str, str]:
        return {"id": store.keep(request.stream, request.args.get("name", ""))}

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
        response = send_file(finished(id).results / "report.html")
        response.headers["Content-Security-Policy"] = REPORT_POLICY
        return response

    @app.get("/runs/<id>/folder.zip")
    def download(id: str) -> Response:
        run = finished(id)
        return send_file(run.zipped(), as_attachment=True, download_name=f"weaklink-{run.task}.zip")

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        return Response(error.description, error.code, mimetype="text/plain")

    @app.errorhandler(Exception)
    def fail(error: Exception) -> Response:
        traceback.print_exception(error)
        return Response(FAULT, 500, mimetype="text/plain")

    return app
