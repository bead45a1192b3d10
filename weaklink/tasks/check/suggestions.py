"""The runs that suit a table: for a design value, and then for a fit."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from weaklink.analyses.cautions.fit_cautions import data_cautions
from weaklink.errors import BLANK
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.loading import has_span
from weaklink.model.interfaces.source import USUAL_ZONES
from weaklink.registry.discovery import DEFAULTS
from weaklink.registry.listing import registered
from weaklink.specimens.guessing.cautions import is_normalised
from weaklink.specimens.guessing.roles import RIG_KEYS, TIMES
from weaklink.tasks.check.rigs import RigChoice, rig_choices, stated_rig
from weaklink.tasks.check.stated import Keys, without
from weaklink.tasks.check.survey import Survey
from weaklink.tasks.check.trial import Trial, Trials, joined
from weaklink.tasks.proposal import Blank, Proposal, nested

LAW = "power_law"
# A command does without these, if it does not run with them.
_DISPENSABLE = ("data.position", "data.origin", "data.zone", "material.unit")
_MEANINGS = {
    "design.duration": "How long the load must be carried, such as 10min or 50year.",
    "damage.exponent": "Of crack growth, such as 16 for glass. One rate cannot give it.",
}


@dataclass
class Suggestions:
    """defects: the keys for a list of defects, if there is one. first: the first one's trial."""

    survey: Survey
    trials: Trials
    path: str | list[str] | None
    defects: Keys | None = None
    proposals: list[Proposal] = field(default_factory=list)
    first: Trial | None = None
    left_out: list[str] = field(default_factory=list)

    def make(self) -> None:
        readings = []
        for condition, keys in self._readings():
            before = len(self.proposals)
            self._designs(condition, keys)
            if len(self.proposals) > before:
                readings.append(keys)
        if self.first and len(readings) == 1:
            self._normalised(readings[0])
            chosen = {each.key: self.first.keys[each.key] for each in self.first.choices}
            self._fits(readings[0] | chosen, self.first.specimens)

    def _normalised(self, keys: Keys) -> None:
        """Composites are reported both as measured and normalised to a nominal thickness."""
        is_stated = "data.strength" in self.survey.stated or self.survey.from_loads
        for each in () if is_stated else self.survey.having("unused"):
            if each.column.is_numeric and is_normalised(each.header, each.column.unit):
                self._designs(f", from '{each.header}'", keys | {"data.strength": each.header})

    def _readings(self) -> Iterator[tuple[str, Keys]]:
        """Several where a tally has several counts, or a column of yes and no may mean either."""
        survey = self.survey
        keys = survey.with_empty_groups(survey.reading)
        counts = [] if "data.count" in keys else survey.headers("count")
        for header in counts:
            which = f", of those counted in '{header}'" if counts[1:] else ""
            yield from self._endings(which, keys | {"data.count": header})
        if not counts:
            yield from self._endings("", keys)

    def _endings(self, which: str, keys: Keys) -> Iterator[tuple[str, Keys]]:
        survey = self.survey
        unclear = [each for each in survey.having("status") if len(each.column.counts) > 1]
        if not unclear or survey.having("censored", "broke") or "data.censored" in keys:
            yield which, keys
            return
        header = unclear[0].header
        unsure = f"{which}, if yes or 1 in '{header}'"
        ways = [
            (f"{unsure} means that it broke", keys | {"data.broke": header}),
            (f"{unsure} marks a survivor", keys | {"data.censored": header}),
        ]
        # Most specimens break.
        yield from ways if np.nanmean(survey.sheet.flags(header)) >= 0.5 else ways[::-1]

    def _rigs(self, keys: Keys, placed: bool) -> list[RigChoice]:
        survey, loads = self.survey, "data.load" in keys
        # Flaws in a volume or a surface need the specimens' size, even where all have one size.
        columns = survey.dimensions(all_of_them=loads or placed or "link.flaws" in keys)
        if "data.rig" in keys:
            # The others take their keys from the loading, so it must be the one that needs most.
            names = survey.rigs if loads and "loading" not in keys else []
            rigs = [stated_rig(keys | {"loading": x}, columns, loads, placed) for x in names]
            rigs = [each for each in rigs if each.missing]
            usual = replace(stated_rig(keys, {}, False, False), missing=())
            neediest = max(rigs, key=lambda each: len(each.missing), default=usual)
            return [replace(neediest, dimensions=columns)]
        own = stated_rig(keys, columns, loads, placed)
        if not (loads or placed):
            return [replace(own, missing=() if has_span(own.cls) else own.missing)]
        # Unless the user has given it all that it needs, the default rig is no choice of theirs.
        typed = stated_rig(survey.stated, {}, loads, placed)
        spanned = not loads and {"zones.end", "zones.edges"} & keys.keys()
        if "loading" in keys or not typed.missing or spanned:
            return [replace(own, missing=()) if spanned and has_span(own.cls) else own]
        return rig_choices(keys, columns, loads, placed, survey.of_discs, survey.named_rig)

    def _with_rig(self, keys: Keys, rig: RigChoice, placed: bool) -> Keys:
        own = rig.keys
        if not (rig.options or rig.missing or ("data.load" in keys and "data.rig" not in keys)):
            del own["loading"]
        # With the rig unknown, stresses may as well come from a pull, and break anywhere.
        beam = rig.unstressed_at_start and (not rig.options or "data.load" in keys)
        places = without(self.survey.merged(self.survey.places(placed, beam)), *self.survey.stated)
        keys = keys | (self.defects or {}) | places | own
        material = registered("material")[keys.get("material", DEFAULTS["material"])]
        if "data.load" in keys and self.survey.from_loads and not material.unit:
            keys = self.survey.usual_unit | keys
        if not has_span(rig.cls):
            keys.setdefault("link.flaws", "surface")
        return keys

    def _designs(self, condition: str, keys: Keys) -> None:
        survey = self.survey
        keys = keys if keys.get("link") == "weibull" else without(keys, "link")
        keys = (keys if "inference" in keys else without(keys, "inference")) | survey.groups
        measured = [each.header for each in survey.having("covariate") if each.differs]
        keys = joined(keys, "data.covariates", measured)
        title = f"For a design value{condition}"
        if survey.times_differ or "damage" in keys:
            title = f"For a design value for a time under load{condition}"
            keys.setdefault("damage", LAW)
            if not survey.times_differ:
                keys.setdefault("damage.exponent", BLANK)
            keys.setdefault("design.duration", BLANK)
        placed = self.defects is not None or "data.position" in keys
        placed |= "data.load" in keys and bool(survey.having("position", "zone"))
        rigs = self._rigs(keys, placed)
        # With no dimension at all, the load may be just what is wanted, as for a fastener.
        only_loads = "data.load" in without(keys, *survey.stated) and not survey.having(*RIG_KEYS)
        if rigs[0].options and only_loads and self.defects is None:
            as_it_is = without(keys, "data.load") | {"data.strength": keys["data.load"]}
            own = self._with_rig(as_it_is, self._rigs(as_it_is, False)[0], False)
            self._offer("design", f"{title}, of the load itself", own, [])
            title, rigs = f"{title}, as a stress", rigs[:1]
        for rig in rigs:
            named = title if rig is rigs[0] else f"The same for loading={rig.name}"
            own = self._with_rig(keys, rig, placed)
            self._offer("design", named, own, rig.blanks)
            if rig is rigs[0] and survey.having(*TIMES) and "damage" not in keys:
                lasting = survey.times | own | {"damage": LAW} | dict.fromkeys(_MEANINGS, BLANK)
                self._offer(
                    "design", "For a design value for a time under load", lasting, rig.blanks
                )

    def _fits(self, keys: Keys, read: Specimens) -> None:
        """`read` are the specimens of the design value."""
        survey = self.survey
        if survey.times_differ:
            keys.setdefault("damage", LAW)
        if len(set(read.batch or ())) > 1:
            keys.setdefault("strength", "batch")
        placed = self.defects is not None or bool(survey.having("position"))
        placed |= survey.of_discs and bool(survey.having("zone"))
        rig = self._rigs(keys, placed)[0]
        keys, blanks = self._with_rig(without(keys, "data.group"), rig, placed), rig.blanks
        weakest = {} if "data.covariates" in survey.stated else survey.weakest_group
        keys, which = keys | weakest, ", for the weakest group" if weakest else ""
        groups, fallback = [] if weakest else survey.headers("group"), {}
        if groups or survey.having("covariate"):
            # Once covariates are listed, those that come zone by zone must be listed too.
            keys = joined(keys, "data.covariates", [*read.listed_as.values(), *groups])
            fallback = {"data.covariates": keys.get("data.covariates")}
            if "data.covariates" not in survey.stated:
                keys = joined(keys, "data.covariates", survey.headers("covariate"))
        if "link" in keys:
            self._offer("fit", f"To fit your model{which}", keys, blanks, fallback)
            return
        by_zone = read.defects is None and np.ptp(read.covariates, axis=1).any()
        best = {"link": "hardmin" if by_zone and not read.dimensions else "weibull"}
        modes = {}
        if read.zones.named and not by_zone and "data.zone" not in survey.stated:
            modes = {"data.origin": keys.get("data.zone", "failure_zone"), "data.zone": None}
        title = f"To fit the model that suits this table{which}"
        found = self._offer("fit", title, keys | best | modes, blanks, fallback)
        if found and found.model and (found.specimens.placed or read.placed):
            paper = without(keys if modes else found.keys, "link") | {"link": "softmin"}
            if found.specimens.position is not None and "zones.edges" not in paper:
                paper.setdefault("zones.count", USUAL_ZONES)
            self._offer("fit", f"To fit the paper's model{which}", paper, blanks)

    def _offer(
        self, task: str, title: str, keys: Keys, blanks: list[Blank], fallbacks: Keys | None = None
    ) -> Trial | None:
        """If it runs, and pools no groups."""
        spare = dict.fromkeys(_DISPENSABLE) | (fallbacks or {})
        spare = {key: value for key, value in spare.items() if key not in self.survey.stated}
        keys = self.survey.shortened(keys)
        tried = {"link": "weibull"} | keys
        if (found := self.trials.with_fallbacks(task, tried, spare)) is None:
            return None
        doubts = data_cautions(found.model) if found.model else ()
        if task == "fit" and any(each.code == "pooled_groups" for each in doubts):
            return None
        keys = {k: v for k, v in found.keys.items() if k in keys or k != "link"}
        keys |= {each.key: BLANK for each in blanks}
        blanks = blanks + [Blank(k, text) for k, text in _MEANINGS.items() if keys.get(k) == BLANK]
        shown = nested({key: keys[key] for key in sorted(keys, key=_place) if key != "data.path"})
        self.proposals.append(Proposal(task, shown, self.path, title, tuple(blanks)))
        self.first = self.first or found
        self.left_out += [each for each in found.left_out if each not in self.left_out]
        return found


def _place(key: str) -> int:
    """A command names the table, then the rig, and then the model."""
    return {"data": 0, "zones": 1, "material": 1, "loading": 2}.get(key.partition(".")[0], 3)
