"""The files and folders that the page holds, each under a name that is safe anywhere."""

import hashlib
import io
import os
import re
import shutil
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath
from typing import IO

from weaklink.plugin import FILE_BYTES, InputError

# Any other file is kept as .txt, so none can pass for a program. Tables are known by their content.
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".asc", ".tra", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".vtu", ".vtk", ".frd", ".rpt", ".yaml", ".yml", ".json", ".nc", ".html", ".zip"),
    *(".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".svg", ".pdf", ".docx"),
)
LONGEST_STEM = 50  # Of up to four bytes each, where a file's name may have 255.
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
# A run can be repeated in its own folder only while this list of its files is there.
_RUN_LIST = ".weaklink-files"
# What an operating system or Excel leaves in a folder for its own use.
_LITTER = re.compile(r"(^|[/\\])(\.[^./\\]|__MACOSX|~\$|Thumbs\.db$|desktop\.ini$)")


class Uploads:
    """The store of uploads. Each one's id is a digest of its name and content.

    Equal inputs therefore have equal ids, in another tab and on another computer.
    """

    def __init__(self, root: Path) -> None:
        self._root, self._lock = root, threading.Lock()
        self._paths: dict[str, Path] = {}

    def get(self, id: str) -> Path | None:
        return self._paths.get(id)

    def keep(self, content: IO[bytes], name: str) -> str:
        def copy(place: Path) -> None:
            with place.open("wb") as file:
                shutil.copyfileobj(content, file)

        return self._add(_safe_name(name), copy)

    def write(self, text: str, name: str) -> Path:
        return self._paths[self.keep(io.BytesIO(text.encode()), name)]

    def gather(self, members: Mapping[str, Path], name: str) -> str:
        """Make a folder of these files, each at its relative path."""

        def fill(folder: Path) -> None:
            folder.mkdir()
            for relative, file in sorted(members.items()):
                *within, last = re.split(r"[/\\]", relative)
                if last == _RUN_LIST or not _LITTER.search(relative):
                    link(file, unused(folder.joinpath(*map(_safe_stem, within), _safe_name(last))))

        return self._add(_safe_stem(name), fill)

    def adopt(self, path: Path, name: str) -> str:
        """Keep a file or folder that is already on the server."""
        if path.is_dir():
            return self.gather(files_in(path), name)
        return self._add(_safe_name(name), lambda place: link(path, place))

    def unpack(self, id: str) -> str:
        """Turn a zip file into a folder. Any other upload stays as it is."""
        path = self.get(id)
        if path is None or path.is_dir() or path.suffix.lower() != ".zip":
            return id
        members = {}
        try:
            with zipfile.ZipFile(path) as archive:
                listed = [each for each in archive.infolist() if not each.is_dir()]
                if sum(each.file_size for each in listed) > 2 * FILE_BYTES:
                    raise InputError(f"{path.name} unpacks to over {2 * FILE_BYTES / 1e6:g} MB.")
                for each in listed:
                    with archive.open(each) as content:
                        members[each.filename] = self._paths[self.keep(content, each.filename)]
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            raise InputError(f"{path.name} is damaged, locked, or no zip file.") from None
        return self.gather(members, path.stem)

    def without_folders(self, message: str) -> str:
        return re.sub(re.escape(str(self._root)) + r"[/\\]\w+[/\\]", "", message)

    def _add(self, name: str, make: Callable[[Path], None]) -> str:
        with tempfile.TemporaryDirectory(dir=self._root) as staging:
            make(staged := Path(staging, name))
            digest = hashlib.sha256()
            for relative, file in files_in(Path(staging)).items():
                with file.open("rb") as content:
                    digest.update(f"{relative}\0".encode())
                    digest.update(hashlib.file_digest(content, "sha256").digest())
            id = digest.hexdigest()[:32]
            with self._lock:
                if id not in self._paths:
                    (self._root / id).mkdir()
                    self._paths[id] = staged.rename(self._root / id / name)
        return id


def id_of(upload: Path) -> str:
    return upload.parent.name


def files_in(folder: Path) -> dict[str, Path]:
    """Every file below a folder by its relative path, in the same order on any system."""
    files = filter(Path.is_file, folder.rglob("*"))
    return dict(sorted((each.relative_to(folder).as_posix(), each) for each in files))


def unused(path: Path) -> Path:
    while path.exists():
        path = path.with_stem(f"{path.stem}_2")
    return path


def link(source: Path, target: Path) -> None:
    """Give a file or folder a second place, by hard links where the disk has them."""
    pairs = [(file, target / name) for name, file in files_in(source).items()]
    for file, place in pairs if source.is_dir() else [(source, target)]:
        place.parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(file, place)
        except OSError:
            shutil.copyfile(file, place)


def _safe_name(name: str) -> str:
    if name == _RUN_LIST:
        return name
    path = PurePosixPath(re.split(r"[/\\]", name)[-1].lstrip("~. "))
    known = path.suffix.lower() in SUFFIXES
    return _safe_stem(path.stem if known else path.name) + (path.suffix if known else ".txt")


def _safe_stem(name: str) -> str:
    plain = "".join(x if x.isprintable() and x not in '<>:"|?*/\\' else "_" for x in name)
    stem = plain.lstrip("~. ")[:LONGEST_STEM].rstrip(". ") or "table"
    return f"_{stem}" if _WINDOWS_DEVICE.fullmatch(stem) else stem
