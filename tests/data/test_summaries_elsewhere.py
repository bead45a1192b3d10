"""Means that stand away from their synthetic specimens."""

import numpy as np

import weaklink

STRENGTHS = np.random.default_rng(0).normal([260, 320, 240, 250, 400], 8, (6, 5)).round(1)
NAMES = ["A", "B", "C", "D", "E"]


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_a_table_of_as_many_means_as_specimens_is_no_group(save):
    table = lines([["No", *NAMES], *([at, *row] for at, row in enumerate(STRENGTHS, 1))])
    means, sds = STRENGTHS.mean(0).round(1), STRENGTHS.std(0, ddof=1).round(1)
    summary = lines([["Treatment", "x̄", "SD"], *zip(NAMES, means, sds, strict=True)])
    found = weaklink.check(save(f",Strength (MPa)\n{table}\nSummary\n{summary}")).specimens
    assert sorted(found.strength) == sorted(STRENGTHS.ravel())


def test_a_mean_between_a_title_and_its_table_raises_no_doubt(save):
    text = "".join(
        f"{name}\nMean,{own.mean():.1f}\n\nNo,Strength (MPa)\n{lines(enumerate(own, 1))}"
        for name, own in zip(["Dry", "Wet"], STRENGTHS.T, strict=False)
    )
    found = weaklink.check(save(text)).specimens
    assert (len(found), [each.code for each in found.cautions]) == (12, [])
