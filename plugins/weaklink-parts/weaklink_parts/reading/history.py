"""`part.history`: a table of time and load for one cycle."""

from pathlib import Path

import numpy as np
import pandas as pd

from weaklink.plugin import InputError, read_sheet, units
from weaklink_parts.options import PartOptions
from weaklink_parts.service import Cycle

_HEADERS = ("time", "load")
_REMEDY = "Give one cycle in the columns time and load, where a load of 1 is that of part.path."
_LOAD_UNITS = {None: 1.0, "-": 1.0, "1": 1.0, "%": 0.01}


def read_cycle(source: str | Path | pd.DataFrame, options: PartOptions) -> Cycle:
    sheet = read_sheet(
        source, decimal=options.decimal, encoding=options.encoding, expect=_HEADERS, group="part"
    )
    time, load = (sheet.header(each, _REMEDY) for each in _HEADERS)
    if (seconds := units.factor(sheet.unit(time) or "s", "s")) is None:
        raise InputError(
            f"{sheet.name}: '{sheet.unit(time)}' is no unit of time. Give s, min or h."
        ).at(key="part.history", table=sheet.name, column=time)
    if sheet.unit(load) not in _LOAD_UNITS:
        raise InputError(
            f"{sheet.name} gives the load in {sheet.unit(load)}. Divide it by the load of the "
            "finite-element model, so that 1 stands for the stresses of part.path."
        ).at(key="part.history", table=sheet.name, column=load)
    times = sheet.numbers(time) * seconds
    loads = sheet.numbers(load) * _LOAD_UNITS[sheet.unit(load)]

    falls = np.diff(times, prepend=-np.inf) < 0
    sheet.refuse(time, falls, "earlier than the row above. Give the time since the cycle began.")
    sheet.refuse(
        load,
        loads < -1e-9 * np.abs(loads).max(initial=0),
        "a reversed load puts other places in tension. Put 0 here, assess the reversed load with "
        "its own stresses and history, and add the two probabilities.",
    )
    if not (np.diff(times) * (loads[:-1] + loads[1:]) > 0).any():
        raise InputError(
            f"{sheet.name} has no load that lasts. Give two rows or more, at different times."
        ).at(key="part.history", table=sheet.name)
    return Cycle.through(times, loads.clip(0))
