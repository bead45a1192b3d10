"""Small synthetic sheets, and what was read from them."""

import pandas as pd

A = [52.4, 47.9, 55.1, 49.3, 58.6, 44.2]
B = [36.8, 41.2, 33.5, 39.9, 35.1, 43.4]
C = [61.0, 66.3, 57.2, 70.8, 63.5, 59.9]
LIKE_A = [51.1, 48.3, 56.2, 45.9, 53.7, 50.4]
NUMBERS = range(1, 7)
TITLE = ["", "Strength (MPa)"]


def table(names, *columns):
    return [["No", *names], *zip(NUMBERS, *columns, strict=True)]


def groups(specimens):
    parts = pd.Series(specimens.strength).groupby(list(specimens.group or [""] * len(specimens)))
    return sorted(values.tolist() for _, values in parts)


def unsafe(specimens):
    return [each.code for each in specimens.cautions if each.severity == "unsafe"]


def codes(specimens):
    return [each.code for each in specimens.cautions]
