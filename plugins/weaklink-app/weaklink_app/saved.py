"""A run as a download, and the saved runs that an uploaded folder holds."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from weaklink.plugin import InputError
from weaklink_app.runs import Run
from weaklink_app.uploads import Uploads, files_in

MANIFEST = "page.json"
MOST_INPUTS = 4  # Of a download that has no manifest.
# The file by which each task's results are known, in every release.
_SIGNS = {
    "fit.json": "fit",
    "design.csv": "design",
    "predictions.csv": "predict",
    "part.csv": "part",
    "compare.csv": "compare",
    "plan.csv": "plan",
    "lots.csv": "accept",
}
NO_RUN = (
    "{} is not a saved run. Give the zip file from “Download the run”, or a run's own folder, "
    "which has its report.html or its fit.json and posterior.nc."
)


class Manifest(BaseModel):
    """What lets the page take up a download again.

    uploads: the name that each input had when it was uploaded, by its name in the download.
    questions: the fingerprint of each answer's question by its task, a fit's first.
    """

    entered: dict[str, str] = {}
    uploads: dict[str, str] = {}
    questions: dict[str, str] = {}


def zipped(run: Run) -> io.BytesIO:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, file in files_in(run.folder).items():
            archive.write(file, name)
        if run.entered is not None:
            manifest = Manifest(
                entered=run.entered,
                uploads={name: path.name for name, path in run.uploads.items()},
                questions={x.task: x.question.fingerprint for x in filter(None, [run.fit, run])},
            )
            archive.writestr(MANIFEST, manifest.model_dump_json(indent=2))
            archive.writestr("command.txt", f"{run.command}\n")
            archive.writestr("repeat.py", f"{run.python}\n")
    content.seek(0)
    return content


def is_run(upload: Path) -> bool:
    """Whether an upload is a saved run, and not a folder of tests with some run left in it."""
    files = files_in(upload).values()
    runs = {each.parent for each in files if each.name in ("report.html", "fit.json")}
    others = [each.name for each in files if runs.isdisjoint(each.parents)]
    return bool(runs) and (MANIFEST in others or len(others) <= MOST_INPUTS)


def results_in(upload: Path) -> dict[str, Path]:
    """The folder of each task's results, a fit's first. It is empty if this is no saved run."""
    root, manifest = _manifest_in(upload)
    # A download's inputs may be saved runs too, so it is not searched.
    found = {each.name: each for each in root.glob("outputs/*") if each.name in manifest.questions}
    if found:
        return dict(sorted(found.items(), key=lambda each: each[0] != "fit"))
    for sign, task in _SIGNS.items():
        folders = [each.parent for each in upload.rglob(sign) if each.parent not in found.values()]
        folders = [each for each in folders if task == "fit" or (each / "report.html").is_file()]
        if folders[1:]:
            raise InputError(f"{upload.name} holds several runs. Give the folder of one of them.")
        found |= dict.fromkeys([task], folders[0]) if folders else {}
    return found


def restored(upload: Path, uploads: Uploads) -> Manifest:
    """Keep the inputs that a download holds, and return its manifest."""
    root, manifest = _manifest_in(upload)
    for each in root.iterdir():
        if each.name in manifest.uploads:
            uploads.adopt(each, manifest.uploads[each.name])
    return manifest


def _manifest_in(upload: Path) -> tuple[Path, Manifest]:
    """A download's top folder and manifest. Earlier releases and the command line wrote none."""
    for file in upload.rglob(MANIFEST):
        with suppress(ValidationError):
            return file.parent, Manifest.model_validate_json(file.read_bytes())
    return upload, Manifest()
