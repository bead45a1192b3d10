"""The same tests, written down in another way, give the same answer."""

import math

import numpy as np
import pandas as pd
import pytest
from combinations import (
    LABELS,
    LENGTHS,
    MIXED,
    SPAN,
    carried,
    combination,
    fixed_values,
    for_each_case,
    log_likelihoods,
    log_posterior,
)

from weaklink.analyses.bounds.design_values import DesignOptions, design_values

POWERS = {"length": 1, "surface": 2, "volume": 3}


def bound(case, values):
    return design_values(case.fit(values)._posterior, DesignOptions()).strength.lower_bound


def assert_same(case, other, convert=lambda values: values, stress_unit=1.0, length_unit=1.0):
    model, changed = case.model(), other.model()
    values = fixed_values(model)
    converted = convert(carried(values, model, changed))
    expected = log_likelihoods(model, values)
    assert np.isfinite(expected).all(axis=None)
    if case.link == "weibull" and "position" in case.table:
        # The density of a position is for one unit of length.
        expected -= math.log(length_unit) * case.table["position"].notna().to_numpy()
    pd.testing.assert_frame_equal(
        log_likelihoods(changed, converted), expected, check_like=True, rtol=1e-6, atol=1e-6
    )
    assert log_posterior(changed, converted) == pytest.approx(
        log_posterior(model, values), rel=1e-6, abs=1e-5
    )
    # A mixture of specimens gets random weights by row, which so few draws do not average out.
    reordered = model.specimens.strength.argsort() != changed.specimens.strength.argsort()
    if not (reordered.any() and case.features & set(MIXED)):
        assert bound(other, converted) == pytest.approx(stress_unit * bound(case, values), 1e-5)


def scaled(columns, factor):
    return lambda table: table.assign(**{c: table[c] * factor for c in columns if c in table})


@for_each_case(12)
def test_another_unit_of_stress(case):
    def convert(values):
        return values | {n: values[n] + math.log(145) for n in ("mu", "mu_defect") if n in values}

    assert_same(case, case.changed(scaled(["strength", "rate"], 145)), convert, stress_unit=145)


@for_each_case(12, seeds_from=12)
def test_another_unit_of_length(case):
    keys = {key: value * 25.4 for key, value in case.keys["loading"].items() if key in LENGTHS}

    def convert(values):
        if case.link != "weibull":
            return values
        # mu is the strength of one unit of size, and the new unit is smaller.
        kinds = case.model().parts.link.flaw_kinds(("pore", "scratch")[: 2 * ("origins" in case)])
        powers = np.squeeze([POWERS[kind] for kind in kinds])
        shift = values["mu"].new_tensor(powers * math.log(25.4)) / values["weibull_modulus"]
        power = values.get("size_effect", shift.new_ones(()))
        power = power[..., None] if "origins" in case else power
        moved = {"mu": values["mu"] + power * shift}
        if "defects" in case:
            moved["mu_defect"] = values["mu_defect"] + (power - 1) * shift
            moved["position_sd"] = values["position_sd"] * 25.4
        return values | moved

    assert_same(case, case.changed(scaled(LENGTHS, 25.4), loading=keys), convert, length_unit=25.4)


@for_each_case(12, seeds_from=24)
def test_another_order_of_rows(case):
    assert_same(case, case.changed(lambda table: table.sample(frac=1, random_state=1)))


@for_each_case(12, seeds_from=36)
def test_the_mirror_image(case):
    case = combination(case.link, case.features - {"learned", "discs"} | {"positions"})
    spans = case.table.set_index("specimen").get("span")

    def mirrored(table):
        span = SPAN if spans is None else table["specimen"].map(spans)
        return table.assign(position=span - table["position"])

    assert_same(case, case.changed(mirrored))


@for_each_case(12, seeds_from=48)
def test_another_spelling_of_the_labels(case):
    def respelled(table):
        return table.assign(**{c: " " + table[c].str.upper() for c in LABELS if c in table})

    assert_same(case, case.changed(respelled))


@for_each_case(8, seeds_from=60)
def test_a_selection_of_rows_is_a_file_of_those_rows(case):
    def with_others(table):
        others = table.assign(specimen="other " + table["specimen"])
        if "strength" not in table:
            return pd.concat([others, table])
        others = others.assign(strength=others["strength"] / 3, series="old")
        return pd.concat([others, table.assign(series="new")])

    assert_same(case, case.changed(with_others, data={"where": {"series": "new"}}))


@for_each_case(8, seeds_from=68)
def test_a_survivor_at_almost_no_load_changes_nothing(case):
    case = combination(case.link, case.features | {"survivors"})

    def with_survivor(table):
        if "strength" not in table:
            return table
        survivor = table[table["censored"]].head(1).assign(specimen="spare", strength=0.05)
        return pd.concat([table, survivor])

    model, changed = case.model(), case.changed(with_survivor).model()
    values = fixed_values(model)
    expected = log_likelihoods(model, values).assign(spare=0.0)
    found = log_likelihoods(changed, carried(values, model, changed))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6, atol=1e-6)
