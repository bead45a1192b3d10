"""One lab's habits and test results, drawn from a seed."""

import math
import random
import string
from dataclasses import dataclass, field
from datetime import date, timedelta
from statistics import fmean, median, stdev
from typing import NamedTuple

from planted.words import FIELDS, LANGUAGES, synonyms

PER_MPA = {"MPa": 1, "N/mm²": 1, "N/mm2": 1, "ksi": 0.145, "psi": 145.0, "GPa": 0.001}


class Number(NamedTuple):
    """A cell's value, and the decimals that are shown."""

    value: float
    decimals: int = 0


@dataclass
class Series:
    """The tests of one group. A strength of None is a specimen that gave no result."""

    name: str
    ids: list
    strengths: list
    retests: int = 0

    @property
    def results(self):
        return [each for each in self.strengths if each is not None]


@dataclass
class Lab:
    """Each habit is drawn once and then kept, as one person keeps one sheet."""

    seed: int
    features: set = field(default_factory=set)
    # False once the sheet has a number like a result, which only a guess can leave out.
    clean: bool = True

    def __post_init__(self):
        self.random = random.Random(self.seed)
        self._habits, self._words = {}, {}
        self.language = self.pick("language", {"en": 7} | dict.fromkeys(LANGUAGES[1:], 1))
        self.field = FIELDS[self.pick("field", dict.fromkeys(FIELDS, 1))]
        self.result = self.pick("result", {"strength": 7, "load": 1})
        self.level = self.random.uniform(*self.field.strengths)
        units = {"MPa": 12, "N/mm²": 2, "N/mm2": 1, "GPa": self.level > 1000}
        units |= {"ksi": 1, "psi": 1} if self.language == "en" else {}
        self.unit = self.pick("unit", units if self.result == "strength" else {"N": 3, "kN": 1})
        self.level *= (PER_MPA | {"N": 3, "kN": 0.05})[self.unit]
        digits = self.random.choice((3, 4, 4, 5))
        self.decimals = max(0, digits - 1 - math.floor(math.log10(self.level)))

    def pick(self, habit, weights):
        """One of a habit's ways, by weight. All but "no" are recorded among the features."""
        if habit not in self._habits:
            way = self._habits[habit] = self.random.choices([*weights], [*weights.values()])[0]
            if way != "no":
                self.features.add(habit if way == "yes" else f"{habit}={way}")
        return self._habits[habit]

    def does(self, habit, chance):
        return self.pick(habit, {"yes": chance, "no": 1 - chance}) == "yes"

    def word(self, meaning):
        if meaning not in self._words:
            self._words[meaning] = self.random.choice(synonyms(meaning, self.language))
        return self._words[meaning]

    def with_unit(self, name, unit):
        forms = {"()": "{} ({})", "[]": "{} [{}]", "/": "{} / {}", ",": "{}, {}", "_": "{}_{}"}
        form = forms[self.pick("unit_form", {"()": 8, "[]": 4, "/": 1, ",": 1, "_": 1})]
        return form.format(name, unit) if unit else name

    def day(self, later=0):
        return date(2024, 1, 8) + timedelta(days=self.seed % 300 + later)

    def statistic(self, name, values, decimals):
        if name == "n":
            return Number(len(values))
        if name == "cv":
            return Number(100 * stdev(values) / fmean(values), 1)
        if name == "characteristic":
            self.clean = False
            return Number(fmean(values) - 2 * stdev(values), decimals)
        compute = {"mean": fmean, "sd": stdev, "min": min, "max": max, "median": median}[name]
        more = name in ("mean", "sd") and self.does("statistics_with_more_digits", 0.3)
        return Number(compute(values), decimals + 2 * more)

    @property
    def statistics(self):
        sets = {"mean": 2, "mean,sd": 6, "mean,sd,cv": 4, "n,mean,sd": 2, "min,max,mean,sd": 2}
        sets |= {"mean,median,sd,cv,min,max,n": 1, "mean,sd,characteristic": 1}
        return self.pick("statistics_given", sets).split(",")

    def series(self, count, *, sizes=(5, 6, 8, 10, 10, 12, 15, 20, 30, 45), listed=True):
        """`count` groups. Only `listed` ones, with a row for each specimen, have retests."""
        size, modulus = self.random.choice(sizes), self.random.uniform(*self.field.moduli)
        made = []
        for number, name in enumerate(self._group_names(count)):
            own = size
            if count > 1 and self.does("ragged", 0.45):
                own = max(4, size + self.random.randint(-3, 3))
            scale = self.level * self.random.uniform(0.7, 1.25)
            draws = (self.random.weibullvariate(scale, modulus) for _ in range(own))
            strengths = [round(each, self.decimals) for each in draws]
            before = sum(len(each.ids) for each in made)
            made.append(Series(name, self._ids(number, own, before), strengths))
            self._add_mishaps(made[-1], listed)
        return made

    @property
    def has_ids(self):
        return not self.does("no_ids", 0.12)

    def _group_names(self, count):
        names = {
            "materials": self.field.materials,
            "conditions": synonyms("conditions", self.language),
            "letters": [f"{self.word('group')} {letter}" for letter in "ABCDE"],
            "codes": [f"G{number}" for number in range(1, 6)],
            "temperatures": [f"{degrees} °C" for degrees in (23, 60, 80, 120, 150)],
            "like_quantities": ("Control", "Load cycled", "Long cure", "High density", "Etched"),
            "with_brackets": ("Neat", "Zirconia (HT)", "Zirconia (LT)", "PA6 GF", "Aged (5 h)"),
        }
        weights = {"materials": 4, "conditions": 4, "letters": 2, "codes": 1, "temperatures": 1}
        weights |= {"like_quantities": 0.7, "with_brackets": 0.7}
        return names[self.pick("names", weights) if count > 1 else "materials"][:count]

    def _ids(self, group, count, before):
        styles = {"from_1": 6, "running": 2, "serial": 1, "coded": 4, "like_statistics": 2}
        style, numbers = self.pick("ids", styles | {"letters": 1}), range(1, count + 1)
        if style == "coded":
            return [f"{'ABCDE'[group]}-{number:02}" for number in numbers]
        if style == "like_statistics":
            stem = ("M", "SD-", "AVG", "MAX-", "CV", "MW ", "Min", "s")[(self.seed + group) % 8]
            return [f"{stem}{number}" for number in numbers]
        if style == "letters" and count <= 26:
            # These run through M, N, S and X, or through SD and SE.
            return ["S" * (self.seed % 2) + letter for letter in string.ascii_uppercase[:count]]
        start = {"running": before, "serial": 240100 + before}.get(style, 0)
        return [Number(start + number) for number in numbers]

    def _add_mishaps(self, series, listed):
        strengths = series.strengths
        if self.does("sorted", 0.15):
            strengths.sort()
        elif self.has_ids and self.does("specimen_at_the_mean", 0.15):
            # Its id shows that it is a specimen.
            strengths[-1] = round(fmean(strengths[:-1]), self.decimals)
        if self.has_ids and len(strengths) > 5 and self.does("lost_specimen", 0.1):
            strengths[self.random.randrange(1, len(strengths) - 1)] = None
        if listed and self.has_ids and self.does("retests", 0.1):
            series.retests = self.random.randint(1, 3)
            for number in range(series.retests):
                series.ids.append(f"R{number + 1}")
                strength = fmean(series.results) * self.random.gauss(1, 0.04)
                strengths.append(round(strength, self.decimals))
