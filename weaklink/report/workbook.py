"""A result's tables as one Excel workbook."""

import io
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from weaklink.report.document import printable

# A longer table would take seconds to write, and stays in its CSV file.
MOST_ROWS = 3000
WIDEST = 60


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table, with numbers as numbers, and text that never runs as a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) or value in (math.inf, -math.inf) else value
        text = WriteOnlyCell(sheet, printable(value) or None)
        text.data_type = "s"
        return text

    book = Workbook(write_only=True)
    for name, table in tables.items():
        rows = [[*table.columns], *table.head(MOST_ROWS).astype(object).to_numpy().tolist()]
        if len(table) > MOST_ROWS:
            rows = [[f"This table has {len(table)} rows. They are in {name}.csv."]]
        sheet = book.create_sheet(name[:31])
        sheet.freeze_panes = "A2"
        for place, column in enumerate(zip(*rows, strict=True), 1):
            longest = max(len(each) if isinstance(each, str) else 9 for each in column)
            sheet.column_dimensions[get_column_letter(place)].width = min(longest + 2, WIDEST)
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()
