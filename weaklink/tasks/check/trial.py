"""Trying keys on the table, short of sampling, so that a suggested command runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from weaklink.errors import BLANK, InputError
from weaklink.model.data.identifiability import check_identifiable
from weaklink.model.data.specimens import Specimens
from weaklink.model.model import Model
from weaklink.tasks import sources
from weaklink.tasks.check.stated import Keys, listed, without
from weaklink.tasks.design.candidates.tail_models import weibull_model
from weaklink.tasks.design.grouping import split
from weaklink.tasks.proposal import Blank, nested
from weaklink.tasks.task import Request

# Nothing can be made of these until the rig is known.
_NEED_THE_RIG = (
    *("loading", "zones", "material", "link.flaws", "data.load", "data.dimensions", "data.rig"),
    *("data.position", "data.position_from", "data.defects", "data.defects_sheet"),
)


@dataclass(frozen=True)
class Trial:
    """Keys that run. model: None while the rig has blanks; the loads then stand as strengths.

    choices: where the table could be read in another way too. left_out: why a column is not used.
    """

    keys: Keys
    specimens: Specimens
    model: Model | None
    choices: tuple[Blank, ...] = ()
    left_out: tuple[str, ...] = ()


@dataclass
class Trials:
    request: Request
    refusals: list[InputError] = field(default_factory=list)
    _read: dict[str, Specimens] = field(default_factory=dict)

    def with_fallbacks(self, task: str, keys: Keys, fallbacks: Mapping[str, Any]) -> Trial | None:
        """Run the keys, taking the likeliest answer to any question that reading raises.

        `fallbacks` gives, for each key that can be done without, its value then.
        """
        try:
            return self.run(task, keys)
        except InputError as error:
            refusal = error
        key, options = refusal.key or "", refusal.options
        # An answer to a key that holds several adds to those that it has.
        adds = any(isinstance(x, dict) and len(x) > len(keys.get(key) or ()) for x in options[:1])
        is_open = options and (key not in keys or adds)
        if is_open and (found := self.with_fallbacks(task, keys | {key: options[0]}, fallbacks)):
            choices = (Blank(key, refusal.problem, tuple(options)), *found.choices)
            return replace(found, choices=choices)
        self.refusals.append(refusal)
        spare = {key: value for key, value in fallbacks.items() if keys.get(key, value) != value}
        changes = [{key: value} for key, value in spare.items()]
        for changed in [*changes, spare] if len(changes) > 1 else changes:
            rest = without(keys, "data.position_from") if "data.position" in changed else keys
            try:
                found = self.run(task, rest | changed)
            except InputError:
                continue
            why = f"A command does without some of {' and '.join(changed)}, because: {refusal}"
            return replace(found, left_out=(why,))
        return None

    def run(self, task: str, keys: Keys) -> Trial:
        known, (table, defects) = without(keys, "design", "inference"), self.request.tables
        no_rig = any(value == BLANK for key, value in keys.items() if key.startswith("loading"))
        if no_rig:
            known = without(known, *_NEED_THE_RIG) | {"data.zone": None}
            known |= {"data.strength": keys["data.load"]} if "data.load" in keys else {}
            # A rate of stress cannot be read while loads stand as strengths.
            if "data.load" in keys and "data.rate" in keys:
                known = without(known, "data.rate", "data.held_for", "damage")
            if defects is not None or {"data.defects", "data.defects_sheet"} & keys.keys():
                known, defects = without(known, "data.covariates"), None
        if known.get("damage.exponent") == BLANK:
            known["damage.exponent"] = 20
        given = nested(known) | {"task": "check"}
        request = Request(given, frozenset(known), "", tables=(table, defects))
        of_model = request.recipe.setup.continuous, known.get("link.flaws")
        read_by = repr([without(known, "strength", "stress", "link"), *of_model])
        if read_by not in self._read:
            # What is tried here must not be carried into the check's own cautions.
            with sources.noting():
                self._read[read_by] = request.specimens()
        specimens = self._read[read_by]
        check_identifiable(specimens)
        if task == "design":
            largest = max(split(specimens).values(), key=len)
            check_identifiable(largest)
            model = weibull_model(request.recipe.parts, largest)
        else:
            model = request.recipe.model(specimens)
        return Trial(keys, specimens, None if no_rig else model)


def joined(keys: Keys, key: str, names: list[str]) -> Keys:
    """The keys, with these names added to one that lists columns."""
    names = list(dict.fromkeys([*listed(keys.get(key)), *names]))
    return keys | {key: names} if names else keys
