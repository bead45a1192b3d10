"""What every run that read a file writes down: its layout, and all that it left out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from weaklink.model.data.specimens import Specimens
from weaklink.reading.layout.saving import layout_yaml
from weaklink.reading.record import Account, LeftOutRow
from weaklink.registry.listing import registered
from weaklink.report.document import Section
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.result import Result


def left_out_table(accounts: Iterable[Account]) -> pd.DataFrame:
    rows = dict.fromkeys(row for account in accounts for row in account.left_out)
    return pd.DataFrame(list(rows), columns=list(LeftOutRow._fields))


def with_reading(result: Result, used: Iterable[object]) -> Result:
    """Add layout.yaml, left_out.csv, excluded.csv and any curves, for the specimens in `used`."""
    read = [each for each in used if isinstance(each, Specimens) and each.account]
    # A task may read one file twice, with other keys.
    read = list({each.file_sha256: each for each in read[::-1]}.values())[::-1]
    accounts = [each.account for each in read if each.account]
    if not (accounts and result.page):
        return result
    tables, files = dict(result.tables), dict(result.attachments)
    if layouts := [x for account in accounts for x in account.layouts if x.file]:
        tables["left_out"], files["layout.yaml"] = left_out_table(accounts), layout_yaml(layouts)
    if excluded := [test[:3] for each in read for test in each.excluded]:
        tables["excluded"] = pd.DataFrame(excluded, columns=["specimen", "strength", "reason"])
    sections = [*result.page.sections, *_curve_sections(read)]
    return replace(
        result, page=replace(result.page, sections=sections), tables=tables, attachments=files
    )


def _curve_sections(read: Sequence[Specimens]) -> list[Section]:
    curves: dict[str, list] = {}
    for account in (each.account for each in read if each.account):
        for name, own in account.curves.items():
            curves.setdefault(name, []).extend(own)
    canvas = Canvas.of(any(each.synthetic for each in read), ())
    blocks = [
        x
        for name, own in curves.items()
        for x in registered("detector")[name]().report(own, canvas)
    ]
    return [Section("The load curves", blocks)] if blocks else []
