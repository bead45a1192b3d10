"""Writing a run's files all together or not at all, and never over a file of the user's."""

import errno
import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from weaklink import signals
from weaklink.errors import InputError, RunError, require

Files = dict[str, bytes]

# What the last run wrote, with checksums. The next run replaces or removes these and no others.
MANIFEST = ".weaklink-files"
STAGING = ".weaklink-staging-"
REPORT_FILES = ("report.html", "cautions.csv")
NO_SPACE = (errno.ENOSPC, errno.EDQUOT)


class _NotReplaced(RunError):
    """One file could not be replaced."""


def check_destination(
    folder: Path, saves_fit: bool, names: Iterable[str] = (), inputs: Collection[Path] = ()
) -> None:
    """Refuse, before any work, a folder that cannot take the results or would lose something.

    names: the files that are already known to be among the results. inputs: those that are read.
    """
    nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    require(
        nearest.is_dir() and os.access(nearest, os.W_OK),
        f"Cannot write into {folder}. Choose another folder.",
    )
    require(
        saves_fit or not (folder / "fit.json").exists(),
        f"{folder} holds a fit, whose report this task would replace. Choose another folder.",
    )
    if clash := _clash(folder, [*names, *["fit.json"] * saves_fit], inputs):
        raise InputError(clash)


def publish(folder: Path, files: Mapping[str, bytes], inputs: Collection[Path] = ()) -> None:
    """Replace the results in `folder`. A failure or Ctrl-C leaves the earlier ones as they were.

    inputs: the files that the run read. They stay, even if an earlier run wrote them.
    """
    checksums = {name: _checksum(files[name]) for name in sorted(files)}
    listed = {**files, MANIFEST: json.dumps(checksums).encode()}
    # Writing what a file already holds loses nothing.
    changed = [name for name in files if not _holds(folder / name, checksums[name])]
    if clash := _clash(folder, changed, inputs):
        raise InputError(f"{clash} {_save_in_spare_folder(folder.resolve(), listed)}")
    earlier = _manifest(folder)
    stale = [x for x in earlier.keys() - files.keys() if not _why_kept(folder, x, earlier, inputs)]
    try:
        write(folder, listed, stale)
    except _NotReplaced as held:
        raise RunError(f"{held} {_save_in_spare_folder(folder.resolve(), listed)}") from None


def _clash(folder: Path, names: Iterable[str], inputs: Collection[Path]) -> str | None:
    """The refusal for the first of these files that must not be replaced, if there is one."""
    earlier = _manifest(folder)
    for name in names:
        if reason := _why_kept(folder, name, earlier, inputs):
            return (
                f"The results would replace {folder / name}, which {reason}. Choose another "
                "folder for them, or move that file."
            )
    return None


def _why_kept(
    folder: Path, name: str, earlier: Mapping[str, str | None], inputs: Collection[Path]
) -> str | None:
    path = folder / name
    if not path.is_file():
        return None
    if any(each.exists() and path.samefile(each) for each in inputs):
        return "this run reads"
    if name not in earlier:
        return "is not from the last run in that folder"
    checksum = earlier[name]
    # A file that another program has locked cannot be read. Replacing it will fail, and say why.
    if checksum and _holds(path, checksum) is False:
        return "was changed after the last run wrote it"
    return None


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _holds(path: Path, checksum: str) -> bool | None:
    """Whether the file has this checksum, or None if it cannot be read."""
    try:
        return _checksum(path.read_bytes()) == checksum
    except OSError:
        return None


def _save_in_spare_folder(folder: Path, files: Mapping[str, bytes]) -> str:
    """Save results that could not go into their folder beside it, or failing that below it."""
    for parent in (folder.parent, folder):
        names = (f"{folder.name}-new{number if number > 1 else ''}" for number in count(1))
        spare = next(parent / name for name in names if not (parent / name).exists())
        with suppress(RunError):
            write(spare, files)
            return f"The new results are in {spare}."
    return "The new results could not be kept elsewhere either."


def write(folder: Path, files: Mapping[str, bytes], stale: Iterable[str] = ()) -> None:
    """Write every file in full beside its place, then move them all in and remove the `stale`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _staging_in(folder) as staging:
            staged = {name: staging / str(number) for number, name in enumerate(files)}
            for name, content in files.items():
                with staged[name].open("wb") as stream:
                    stream.write(content)
                    stream.flush()
                    os.fsync(stream.fileno())
            with signals.held_back():
                _swap(folder, {**dict.fromkeys(stale), **staged}, staging)
    except OSError as error:
        remedy = "Free some space or choose" if error.errno in NO_SPACE else "Choose"
        raise RunError(
            f"Could not write the results into {folder}: {error.strerror}. {remedy} another "
            "folder, and run again."
        ) from None


@contextmanager
def _staging_in(folder: Path) -> Iterator[Path]:
    # On Windows, files from a `tempfile` folder would stay closed to colleagues on a shared drive.
    (staging := folder / f"{STAGING}{uuid.uuid4().hex[:8]}").mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _swap(folder: Path, staged: Mapping[str, Path | None], staging: Path) -> None:
    """Put each staged file in its place, or remove the place's for None. Undo it if one fails."""
    done: dict[Path, Path] = {}
    for name, new in staged.items():
        place, old = folder / name, staging / f"old-{len(done)}"
        try:
            with suppress(FileNotFoundError):
                shutil.copy2(place, old, follow_symlinks=False)
            if new is None:
                place.unlink(missing_ok=True)
            else:
                place.parent.mkdir(parents=True, exist_ok=True)
                new.replace(place)
        except OSError as error:
            for changed, earlier in done.items():
                if os.path.lexists(earlier):
                    earlier.replace(changed)
                else:
                    changed.unlink(missing_ok=True)
            if error.errno in NO_SPACE:
                raise
            raise _NotReplaced(
                f"Could not replace {place}: {error.strerror}. If it is open in another program, "
                f"such as Excel, close it. The files in {folder} are as they were."
            ) from None
        done[place] = old


def _manifest(folder: Path) -> dict[str, str | None]:
    """The last run's files with their checksums. Releases before 0.4 listed the names alone."""
    with suppress(OSError, ValueError, TypeError):
        listed = json.loads((folder / MANIFEST).read_bytes())
        listed = listed if isinstance(listed, dict) else dict.fromkeys(listed)
        inside = (x for x in listed if (folder / x).resolve().is_relative_to(folder.resolve()))
        return {name: listed[name] for name in inside}
    return {}
