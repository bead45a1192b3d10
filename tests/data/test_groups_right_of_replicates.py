"""A row for each group and replicates across, with the groups' names on either side."""

import pytest

import weaklink

ROWS = [
    [101.5, 96.2, 110.4, 88.9, 104.1],
    [121.3, 133.8, 117.6, 126.0, 109.7],
    [84.4, 79.1, 92.6, 71.8, 87.3],
    [99.2, 112.5, 93.7, 107.9, 90.6],
]


def groups_read(save, rows):
    lines = ["Strength (MPa)", *(",".join(map(str, row)) for row in rows)]
    specimens, groups = weaklink.check(save("\n".join(lines))).specimens, {}
    for group, strength in zip(specimens.group, specimens.strength, strict=True):
        groups.setdefault(group, []).append(strength)
    return {group: sorted(each) for group, each in groups.items()}


@pytest.mark.parametrize("stem", ["Rep ", ""])
@pytest.mark.parametrize("name", ["Material", "Cement"])
@pytest.mark.parametrize("labels", [["Zr", "Al", "Si", "Ti"], ["Zr", "Zr", "Al", "Al"]])
def test_the_groups_may_stand_on_either_side(save, stem, name, labels):
    table = [[f"{stem}{at}" for at in range(1, 6)], *ROWS]
    pairs = list(zip([name, *labels], table, strict=True))
    expected = {x: sorted(y for label, row in pairs if label == x for y in row) for x in labels}
    assert groups_read(save, [[label, *row] for label, row in pairs]) == expected
    assert groups_read(save, [[*row, label] for label, row in pairs]) == expected


@pytest.mark.parametrize(
    "words",
    [
        ["Notes", "chipped", "fine", "slow", "wet"],
        ["Seen", "chipped", "", "", "wet"],
        ["Who", "AB", "AB", "CD", "CD"],
    ],
)
def test_remarks_beside_numbered_groups_are_no_groups(save, words):
    names = [f"M{at}" for at in range(1, 6)]
    rows = [[*row, word] for row, word in zip([names, *ROWS], words, strict=True)]
    columns = map(sorted, zip(*ROWS, strict=True))
    assert groups_read(save, rows) == dict(zip(names, columns, strict=True))
