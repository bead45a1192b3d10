"""Reasons to doubt the verdicts. A rejected lot is none."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from weaklink.plugin import Caution, units
from weaklink.plugin import wording as say
from weaklink_accept.drift import Drift
from weaklink_accept.inspection import Inspection, Series
from weaklink_accept.reference import Tests

# Ratios beyond which tests are not alike: of a dimension, of the rate, and of the lots' strength.
OTHER_SIZE, OTHER_RATE, TOO_STRONG = 1.25, 3.0, 1.5


def cautions(found: Inspection) -> Iterator[Caution]:
    yield from found.reference.specimens.cautions
    for each in found.production.specimens.cautions if found.production else ():
        # Lots that are pooled get one verdict, in which good ones carry a weak one.
        pools_lots = each.code == "unused_column" and "data.batch" in each.advice
        yield Caution.unsafe("pooled_column", each.finding, each.advice) if pools_lots else each
    single = [x for x in found.series if len(set(x.criteria.reference.batch or ())) < 2]
    if single:
        which = f" of {say.listed([x.label for x in single])}" if found.series[1:] else ""
        yield Caution.notice(
            "one_reference_lot",
            f"The reference{which} has one lot, or names none, so it cannot show how lots differ.",
            "If they do differ, more good lots are rejected than the risk says. Qualify three "
            "lots or more, and name their column in data.batch.",
        )
    for series in found.series:
        if differences := list(_differences(found, series)):
            yield Caution.unsafe(
                "unlike_reference",
                series.about(f"The tests are not alike: {'; '.join(differences)}."),
                "A weak lot may then pass. Check the units, and compare like tests by data.group "
                "or data.where.",
            )
        if own := [lot.name for lot in series.lots if lot.stands_in(series.criteria.reference)]:
            yield Caution.unsafe(
                "lot_in_reference",
                series.about(f"The reference itself holds the tests of {say.listed(own)}."),
                "A weak lot then widens its own limits. Choose the new lots with data.where, or "
                "give a reference without them.",
            )
        for drift in series.drifts:
            yield Caution(
                "drift",
                "unsafe" if drift.is_for_the_worse else "notice",
                series.about(drift_finding(series, drift)),
                "Lots can pass one by one while the material changes. Look for a change in the "
                "process or in the testing.",
            )


def drift_finding(series: Series, drift: Drift) -> str:
    (before, after), lots = drift.ends, series.lots
    verb = "falls" if after < before else "rises"
    amount = say.percent(100 * (after / (before or 1) - 1), signed=False)
    change = f"strength {verb} by about {amount}"
    if drift.quantity == "scatter":
        change = f"scatter {verb} from a CV of about {before:.1%} to {after:.1%}"
    when = f"over the {len(lots)} lots"
    if drift.start:
        when = f"from about lot {lots[drift.start].name} on"
    return f"The lots' {change} {when} (p = {drift.p:.1g})."


def _differences(found: Inspection, series: Series) -> Iterator[str]:
    """How a group's tests differ, within or between the reference and the lots."""
    parts = [Tests(series.criteria.reference, found.reference.loading)]
    if found.production:
        parts += [Tests(lot.specimens, found.production.loading) for lot in series.lots]
    described = [each for each in parts if each.loading]
    # The default loading may only mean that none was named.
    named = [x for x in described if x.specimens.rig or x.loading.name != "uniaxial_tension"]
    if len(rigs := {rig for x in named for rig in x.specimens.rig or [x.loading.name]}) > 1:
        yield f"the rigs are {say.listed(sorted(rigs))}"
    conditions = [x.specimens.account.conditions for x in parts if x.specimens.account]
    for name in sorted({name for each in conditions for name in each}):
        if len(words := {each[name] for each in conditions if name in each}) > 1:
            yield f"the column '{name}' has {say.listed(sorted(words))}"
    measured = [_measures(each) for each in described]
    for key in sorted({key for each in measured for key in each}):
        values = np.concatenate([each.get(key, []) for each in measured])
        values, allowed = values[values > 0], OTHER_RATE if key == "rate" else OTHER_SIZE
        if len(values) and values.max() > values.min() * allowed:
            yield f"the {key} runs from {say.number(values.min())} to {say.number(values.max())}"
    if series.lots:
        lots = np.median([lot.specimens.strength.mean() for lot in series.lots])
        if (ratio := lots / parts[0].specimens.strength.mean()) > TOO_STRONG:
            yield f"the lots are {say.number(ratio)} times as strong as the reference"


def _measures(tests: Tests) -> dict[str, np.ndarray]:
    """The tests' lengths (in mm, if their unit is known) and their rate, by key."""
    specimens = tests.specimens
    keys = {each.name: getattr(tests.loading, each.name) for each in fields(tests.loading)}
    stated = {k: np.array([v]) for k, v in keys.items() if isinstance(v, int | float)}
    factor = units.factor(specimens.length_unit, "mm") or 1.0
    lengths = (stated | specimens.dimensions).items()
    found = {key: x * factor for key, x in lengths if units.kind_of_key(key) == "length"}
    return found if specimens.rate is None else found | {"rate": specimens.rate}
