"""The files that a path, a folder, a pattern or a list of them names."""

import glob
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from weaklink.errors import InputError, require, suggest
from weaklink.reading import limits

PathLike = str | os.PathLike[str]

# In a folder, these are plainly no results of tests.
_OTHER_SUFFIXES = (
    ".jpg .jpeg .png .gif .bmp .tif .tiff .heic .svg .pdf .doc .docx .odt .rtf .ppt .pptx .md .mp4 "
    ".avi .mov .zip .7z .gz .html .htm .xml .json .yaml .yml .ini .db .lnk .exe .py .ipynb .nc "
    ".zs2 .zp2 .is_tens .is_flex .is_comp .im_tens .im_flex .im_comp .id_tens .id_flex .id_comp"
)
# A run lists its own output in this file.
_MANIFEST = ".weaklink-files"


def as_path(source: PathLike) -> Path:
    # Unlike Path.expanduser, this leaves Excel's '~$book.xlsx' alone.
    return Path(os.path.expanduser(source))  # noqa: PTH111


def is_collection(source: object) -> bool:
    """Whether it is a folder, a pattern or a list, and not one file."""
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, list | tuple)
    path = as_path(source)
    return os.path.isdir(path) or (not os.path.exists(path) and glob.has_magic(str(path)))  # noqa: PTH110, PTH112


def collected(source: PathLike | Sequence[PathLike]) -> tuple[dict[str, Path], list[str]]:
    """The files to read, by their names within the folder; and those that are something else."""
    named, others = list[Path](), list[Path]()
    for each in [source] if isinstance(source, str | os.PathLike) else source:
        found = sorted(_within(each), key=_natural_order) if is_collection(each) else None
        for path in [as_path(each)] if found is None else found:
            is_other = found is not None and path.suffix.casefold() in _OTHER_SUFFIXES.split()
            (others if is_other else named).append(path.absolute())
    require(named, f"There is no file of results in {source}. Check the path.", key="data.path")
    root = os.path.commonpath([path.parent for path in (*named, *others)])
    files = {path.relative_to(root).as_posix(): path for path in named}
    return files, [path.relative_to(root).as_posix() for path in others]


def _within(source: PathLike) -> Iterator[Path]:
    """Less hidden files, Excel's locks, and the results of earlier runs."""
    root = as_path(source)
    pattern = f"{glob.escape(str(root))}/**" if root.is_dir() else str(root)
    found = [Path(each) for each in glob.glob(pattern, recursive=True)]  # noqa: PTH207
    written = set()
    for folder in {each.parent for each in found}:
        with suppress(OSError, ValueError, TypeError):
            written |= {folder / name for name in json.loads((folder / _MANIFEST).read_bytes())}
    return (x for x in found if x.is_file() and x not in written and not x.name.startswith("~$"))


def _natural_order(path: Path) -> list[tuple[str, int]]:
    """So that 'bar 2' comes before 'bar 10'."""
    pieces = re.findall(r"(\D*)(\d{0,18})", str(path).casefold())
    return [(text, int(digits or 0)) for text, digits in pieces]


def file_bytes(path: Path) -> bytes:
    try:
        if not path.exists():
            siblings = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
            near = suggest(path.name, siblings[:2000])
            raise InputError(f"There is no file {path.absolute()}.{near} Check the path.")
        require(path.is_file(), f"{path} is not a file. Give the path of a CSV file or a workbook.")
        limits.check(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its permissions, and close it in "
            "other programs."
        ) from error
