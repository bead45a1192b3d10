"""How much data is accepted. Each limit is checked before the memory is taken."""

from weaklink.errors import require
from weaklink.reading.addresses import letters_of

FILE_BYTES = 250_000_000
UNPACKED_BYTES = 1_000_000_000
ROWS = 2_500_000
COLUMNS = 10_000
CELLS = 25_000_000
SPECIMENS = 200_000
ZONES = 1_000
COVARIATES = 100
VALUES = 50_000_000


def check(name: str, count: int, limit: int, what: str, remedy: str = "Split the table.") -> None:
    require(count <= limit, f"{name}: {count:,} {what} is over the limit of {limit:,}. {remedy}")


def within_extent(rows: int, columns: int) -> bool:
    return rows <= ROWS and columns <= COLUMNS and rows * columns <= CELLS


def check_extent(name: str, rows: int, columns: int) -> None:
    last = letters_of(max(columns, 1) - 1)
    remedy = (
        f"Its values reach to row {rows:,} and column {last}. Delete stray "
        "cells far below or beside the table, or split it."
    )
    check(name, rows, ROWS, "rows", remedy)
    check(name, columns, COLUMNS, "columns", remedy)
    check(name, rows * columns, CELLS, "cells", remedy)
