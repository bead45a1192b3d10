"""Each production specimen's date, which puts the lots in order."""

import re

import numpy as np
import pandas as pd

from weaklink.plugin import InputError, Request, Specimens, Table
from weaklink_accept.limits import Floats
from weaklink_accept.reference import data_keys, with_data

_DATE_HEADER = re.compile(r"(?<![a-z])(date|fecha)(?![a-z])|datum", re.IGNORECASE)
_IN_FILE_ORDER = "The lots are in the order of the file"


def read_times(request: Request, production: Specimens, key: str | None) -> tuple[Floats, str]:
    """A number for each specimen that rises with its date, and a sentence on where it came from."""
    source, in_order = request.recipe.source, np.arange(len(production), dtype=float)
    is_named = key not in ("date", None)
    found = [key] if is_named else [x for x in production.unused_columns if _DATE_HEADER.search(x)]
    if key is None or not found or not isinstance(source, Table):
        return in_order, f"{_IN_FILE_ORDER}."
    if found[1:]:
        return in_order, f"{_IN_FILE_ORDER}: several columns hold dates. Name one in accept.date."
    # Read as if they were lots, the dates belong to just the specimens that were kept.
    own = with_data(request, data_keys(source) | {"batch": found[0]}, request.tables[0])
    try:
        texts = own.read(own.recipe.source, own.recipe.setup).batch
    except InputError:
        texts = None
    try:
        times = _as_times(pd.Series(texts or [""]))
    except ValueError as error:
        problem = f"column '{found[0]}' {error}"
        if is_named:
            raise InputError(f"accept.date: {problem}.").at(key="accept.date") from None
        return in_order, f"{_IN_FILE_ORDER}, since {problem}."
    return times, f"The lots are in the order of column '{found[0]}'."


def _as_times(texts: pd.Series) -> Floats:
    if (texts == "").any():
        raise ValueError("is absent or has empty cells. Give every specimen a date")
    if texts.str.fullmatch(r"\d+([.,]\d+)?").all():
        return texts.str.replace(",", ".").to_numpy(float)
    # Only the day counts. Lots of one day stay in the order of the file.
    days = texts.str.replace(r"[T ]\d\d?:\d\d.*", "", regex=True)
    days = days.str.replace(r"[-./, ]+", " ", regex=True)
    orders = ["%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%d %b %y", "%b %d %Y"]
    parsed = (pd.to_datetime(days, format=x, errors="coerce") for x in ["%Y %m %d", *orders])
    readings = [each.rank(method="dense") for each in parsed if each.notna().all()]
    # Whether the day or the month comes first may show only in which keeps the file's order.
    readings = [each for each in readings if each.is_monotonic_increasing] or readings
    if not readings or not all(each.equals(readings[0]) for each in readings):
        problem = "does not show whether days or months come first" if readings else "is not dates"
        raise ValueError(f"{problem}. Write them as in 2024-03-31")
    return readings[0].to_numpy(float)
