"""What a fit under `link=weibull` found, in the words of those who test brittle materials."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.analyses.bounds.curves import Curve, failure_curve
from weaklink.analyses.bounds.design_values import Design
from weaklink.analyses.effects import Interval
from weaklink.analyses.flaw_populations import (
    FlawPopulation,
    characteristic_strength,
    flaw_populations,
    strength_by_origin,
)
from weaklink.inference.posterior import Posterior
from weaklink.report import wording as say
from weaklink.report.document import Block, Card, Cards, Cell, PageTable, Text

MEASURES = {"length": "length", "surface": "area", "volume": "volume"}
POWERS = {"length": 1, "surface": 2, "volume": 3}


@dataclass(frozen=True, eq=False)
class SizeFindings:
    """What a fit found for one size.

    effective: (C,), each population's effective size. by_origin: (S, C), of log strength.
    """

    design: Design
    curve: Curve
    characteristic: Interval
    effective: NDArray[np.float64]
    by_origin: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class FlawFindings:
    """What a fit found of its flaws. `lead` is the size that the design value is for."""

    populations: tuple[FlawPopulation, ...]
    sizes: tuple[SizeFindings, ...]
    lead: SizeFindings
    unit: str | None
    length_unit: str | None
    measured: bool
    listed_defects: bool

    @classmethod
    def of(
        cls, posterior: Posterior, design: Design, curve: Curve, level: float
    ) -> FlawFindings | None:
        if not (found := flaw_populations(posterior)):
            return None
        designs, model = design.by_size or (design,), posterior.model
        effective, strengths = strength_by_origin(posterior, [each.size for each in designs])
        sizes = tuple(
            SizeFindings(
                each,
                curve
                if each.size is design.size
                else failure_curve(posterior, True, each.size, level),
                Interval.of(characteristic_strength(posterior, each.size), level),
                effective[:, number],
                strengths[..., number],
            )
            for number, each in enumerate(designs)
        )
        lead = next(each for each in sizes if each.design.size is design.size)
        specimens, measured = model.specimens, model.rig.measured
        length_unit = specimens.length_unit if measured else None
        return cls(found, sizes, lead, model.unit, length_unit, measured, bool(specimens.defects))

    def _interval_of(self, draws: NDArray[np.float64]) -> Interval:
        return Interval.of(draws, self.lead.characteristic.level)

    def _with_unit(self, size: float, population: FlawPopulation) -> str:
        unit = self.length_unit and units.power(self.length_unit, POWERS[population.kind])
        return say.with_unit(say.number(size), unit)

    def as_numbers(self) -> dict[str, Any]:
        """The findings as `metrics.json` holds them."""
        return {
            "characteristic_strength": asdict(self.lead.characteristic),
            "populations": [
                {
                    "origin": each.origin,
                    "kind": each.kind,
                    "failures": each.failures,
                    "scarce": each.scarce,
                    "modulus": None if each.scarce else asdict(self._interval_of(each.modulus)),
                    "effective_size": None if each.scarce else size,
                }
                for each, size in zip(self.populations, self.lead.effective, strict=True)
            ],
        }

    def _cards(self) -> Iterator[Card]:
        for each in self.populations:
            title = "Weibull modulus" + (f" of {each.origin}" if len(self.populations) > 1 else "")
            modulus = self._interval_of(each.modulus)
            if each.scarce:
                yield Card(
                    title, "not estimated", f"{say.counted(each.failures, 'failure')} traced to it"
                )
            else:
                yield Card(title, say.number(modulus.median), _interval(modulus))
        if np.ptp(powers := np.asarray(self.populations[0].size_effect)):
            power = self._interval_of(powers)
            yield Card(
                "Size effect, as a share of Weibull's", say.number(power.median), _interval(power)
            )
        strength = self.lead.characteristic
        title = "Characteristic strength"
        if len(self.sizes) > 1:
            title += ", for that size"
        if duration := self.lead.design.options.duration:
            title += f", over {say.duration(duration)}"
        value = say.with_unit(say.number(strength.median), self.unit)
        yield Card(title, value, _interval(strength))

    def lines(self) -> list[str]:
        return [f"{each.title}: {each.value} ({each.detail})" for each in self._cards()]

    def blocks(self) -> Iterator[Block]:
        yield Cards(list(self._cards()))
        meaning = "The characteristic strength is the peak stress that breaks 63.2% of specimens."
        first, *others = self.populations
        effective = self._with_unit(self.lead.effective[0], first)
        unit = ", in the unit of the dimensions," if self.measured else ", as a share of the span,"
        unit = "" if self.length_unit else unit
        if others or len(self.sizes) > 1:
            yield Text(meaning, minor=True)
            yield self._table(unit)
        elif self.listed_defects:
            yield Text(meaning, minor=True)
        else:
            size = f"Their effective {MEASURES[first.kind]} is {effective}{unit.rstrip(',')}"
            yield Text(
                f"{meaning} {size}: that much, all at the peak stress, would be as strong.",
                minor=True,
            )

    def _table(self, unit: str) -> PageTable:
        several = len(self.populations) > 1
        rows: list[list[str | Cell]] = []
        for size in self.sizes:
            for number, each in enumerate(self.populations):
                own = (
                    self._interval_of(np.exp(size.by_origin[:, number]))
                    if several
                    else size.characteristic
                )
                strength = Cell(
                    say.number(own.median), f"{say.number(own.low)} to {say.number(own.high)}"
                )
                effective = Cell(self._with_unit(size.effective[number], each), MEASURES[each.kind])
                if each.scarce:
                    least = say.lower_bound(np.exp(np.quantile(size.by_origin[:, number], 0.05)))
                    strength = Cell(f"above {least}", "with 95% confidence")
                    effective = Cell(say.ABSENT)
                label = size.design.size.label or "as tested"
                rows.append([label, *[str(each.origin)] * several, effective, strength])
        return PageTable(
            [
                "Size",
                *["Origin"] * several,
                "Effective size",
                say.titled("Characteristic strength", self.unit),
            ],
            rows,
            f"The effective size{unit} is what would be as strong under the peak stress "
            "throughout. Strengths have their "
            f"{say.share(self.lead.characteristic.level)} intervals"
            + (", and are of each origin as if it were the only one." if several else "."),
            words=1 + several,
        )


def _interval(of: Interval) -> str:
    return f"{say.share(of.level)} interval {say.number(of.low)} to {say.number(of.high)}"
