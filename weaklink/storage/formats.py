"""CSV and JSON, as we write them."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def inert(cell: Any) -> Any:
    """A cell that no spreadsheet will run as a formula: risky text gets a leading apostrophe."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    safe = table.rename(columns=inert)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(inert)
    text = safe.to_csv(index=False, float_format="%.8g", lineterminator="\n")
    # Without the byte-order mark, Excel garbles anything beyond ASCII.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def json_bytes(content: Any) -> bytes:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        raise TypeError(f"{value!r} cannot be saved: a component's fields must hold plain values")

    return (json.dumps(content, indent=2, allow_nan=False, default=plain) + "\n").encode()
