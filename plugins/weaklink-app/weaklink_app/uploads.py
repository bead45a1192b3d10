"""Keeping what a browser sends, under a name that is safe anywhere."""

import re
import secrets
import shutil
from pathlib import Path, PurePosixPath
from typing import IO

# Any other file is kept as .txt, so none can pass for a program. Tables are known by their content.
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".asc", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".vtu", ".vtk", ".frd", ".rpt"),
)
LONGEST_STEM = 50  # Of up to four bytes each, where a file's name may have 255.
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)


def keep(content: IO[bytes], name: str, within: Path) -> Path:
    """Store a file in a new folder of its own, whose name nobody can guess."""
    path = within / secrets.token_hex(16) / _safe_name(name)
    path.parent.mkdir(parents=True)
    with path.open("wb") as file:
        shutil.copyfileobj(content, file)
    return path


def without_folders(message: str, within: Path) -> str:
    return re.sub(re.escape(str(within)) + r"[/\\]\w+[/\\]", "", message)


def _safe_name(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    plain = "".join(each if each.isprintable() and each not in '<>:"|?*' else "_" for each in last)
    path = PurePosixPath(plain.lstrip("~. "))
    known = path.suffix.lower() in SUFFIXES
    stem = (path.stem if known else path.name)[:LONGEST_STEM] or "table"
    if _WINDOWS_DEVICE.fullmatch(stem):
        stem = f"_{stem}"
    return stem + (path.suffix if known else ".txt")
