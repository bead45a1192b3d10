"""What can be asked of a file of tests: its design value, a fit, and any other installed task."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from weaklink.plugin import Proposal, registered
from weaklink_app import words
from weaklink_app.asking import Question, TaskForm, offered_tasks, option_fields
from weaklink_app.fields import BLANK, Form, FormField, as_list, menu
from weaklink_app.reading import Reading
from weaklink_app.rig import RigForm, material_fields
from weaklink_app.selection import Selection
from weaklink_app.table import ShownTable

LEVELS = {
    "5th percentile, 75% confidence": {},
    "B-basis: 10th percentile, 95%": {"design.content": 0.9, "design.confidence": 0.95},
    "A-basis: 1st percentile, 95%": {"design.content": 0.99, "design.confidence": 0.95},
    "Another level…": None,
}
MODEL_PARTS = {"stress": "bspline", "strength": "loglinear", "inference": None}
TIMES = ("rate", "ramp_time", "held_for")
ZONE_KEYS = {"count": int, "start": float, "end": float, "edges": list[float], "labels": list[str]}


class Tests:
    """The page's second step: every field between the file and the buttons."""

    def __init__(self, form: Form, file: Path) -> None:
        self.form = form
        self.reading = reading = Reading(form, file)
        self.material = material_fields(form)
        self.rig = RigForm(form, self._proposed_rig())
        if self.rig.name and any(each.is_set for each in self.rig.fields):
            reading.keys["loading"] = self.rig.name
        self.zones = [form.add(f"zones.{key}", kind) for key, kind in ZONE_KEYS.items()]
        reading.refine([])
        without_numbers, proposed = reading.check, reading.proposed_keys
        reading.refine([*self.rig.fields, *self.material, *self.zones])
        # While a number is wrong or half typed, the fields stay as they were.
        self.problem = reading.check.problem
        self.check = without_numbers if self.problem else reading.check
        self.table = ShownTable.of_tests(form, self.check, proposed.get("data.units") or {})
        self.selection = Selection(form, self.check, reading.check_with)
        self.defect_table = listed.table(proposed) if (listed := reading.defect_list) else None

        self.readings, self._design = self._choose_design()
        self.link, self.link_keys, self._fit = self._choose_fit()
        self.rig.adopt(self._fit | self._design, self.check.length_unit)
        _preset([*reading.settings, *self.material], self._design)
        if not self.rig.name and any(x.key == "link.flaws" and x.is_set for x in self.link_keys):
            # The size that was stressed is far smaller in bending than in the default, tension.
            self._fit = self._fit | {"loading": BLANK}
        self.needs_rig = self.rig.chooser.is_set or _names_rig(self._design)
        self.fit_needs_rig = _names_rig(self._fit)
        self.options = option_fields(form)
        self.tasks = {name: TaskForm(form, name) for name in offered_tasks(after_fit=False)}
        self._lay_out_design()
        self._lay_out_fit()

    def proposals(self, task: str) -> list[Proposal]:
        return [each for each in self.check.proposals if each.task == task]

    def table_named(self, name: str | None) -> ShownTable | None:
        """The table of tests or of defects that has this name in an error."""
        if name and (listed := self.reading.defect_list) and name == listed.sheet.name:
            return self.defect_table
        return self.table if name and self.reading.file.name in name else None

    def _proposed_rig(self) -> str | None:
        found = (each.dotted for each in self.reading.check.proposals)
        return next((each["loading"] for each in found if "loading" in each), None)

    def _choose_design(self) -> tuple[FormField, dict[str, Any]]:
        """The menu of the proposed design values, and the chosen one's keys."""
        found = self.proposals("design")
        # Those that differ in their rig alone are left to the choice of rig.
        if any(each.dotted.get("loading") == BLANK for each in found):
            found = [each for each in found if each.dotted.get("loading", BLANK) == BLANK]
        by_title = {each.title: each.dotted for each in found}
        chooser = self.form.add("reading", options=by_title, preset=next(iter(by_title), None))
        return chooser, by_title.get(chooser.shown, {})

    def _choose_fit(self) -> tuple[FormField, list[FormField], dict[str, Any]]:
        """The menu of models, the chosen one's fields, and the keys that were proposed for it."""
        found = self.proposals("fit")
        by_link = {each.dotted["link"]: each for each in found}
        chooser, fields = self.form.add_component("link", next(iter(by_link), None))
        # A model that was not proposed reads the file as the last that was, which has zones.
        proposal = by_link.get(chooser.shown, found[-1] if found else Proposal("fit"))
        _preset(fields.values(), proposal.dotted)
        return chooser, list(fields.values()), proposal.dotted

    def _lay_out_design(self) -> None:
        form = self.form
        self.level = form.add("level", options=LEVELS, preset=next(iter(LEVELS)))
        own = self.tasks["design"].own
        shares = [own.pop("content"), own.pop("confidence")]
        self.shares = shares if LEVELS[self.level.shown] is None else []
        duration = own.pop("duration")
        duration.preset = self._design.get(duration.key)
        self.damage = self._component("damage", "none", self._design)
        self.duration = [duration] if self.damage[0].shown != "none" else []
        timed = {f"data.{key}" for key in TIMES} & self._design.keys()
        if self.duration and not timed:
            self.damage += form.add_keys(registered("data")["table"], "data", only=TIMES).values()

    def _lay_out_fit(self) -> None:
        self.model = {
            kind: self._component(kind, default, self._fit) for kind, default in MODEL_PARTS.items()
        }
        self.subset = self._subset()
        baseline = self.form.add("baseline", options=self.model["stress"][0].options, spelled=True)
        self.scoring = [baseline, self.form.add("cv.with_fit", bool, preset=False)]
        # A part needs to know this one, so it is not left among the settings.
        self.flaws = [each for each in self.link_keys if each.key == "link.flaws"]
        self.link_keys = [each for each in self.link_keys if each not in self.flaws]

    def _subset(self) -> list[FormField]:
        """The field that names the group, where a fit is proposed for one group alone."""
        add = partial(self.form.add, scope="fit:", label="Group")
        strengths, where = self._design.get("data.strength"), self._fit.get("data.where")
        if isinstance(strengths, list) and self._fit.get("data.strength") in strengths:
            return [
                add("data.strength", options=menu(strengths), preset=self._fit["data.strength"])
            ]
        if where and where != self._design.get("data.where"):
            hint = "One model cannot hold all the groups. This is the weakest; or name another."
            return [add("data.where", dict[str, str], preset=where, hint=hint)]
        return []

    def _component(
        self, kind: str, default: str | None, proposed: dict[str, Any]
    ) -> list[FormField]:
        chooser, fields = self.form.add_component(kind, proposed.get(kind, default))
        _preset(fields.values(), proposed)
        return [chooser, *fields.values()]

    @property
    def kept_apart(self) -> list[str]:
        """Columns of sizes or rigs, which make groups though that is not their role."""
        by_role = [each.header for each in self.table.groups]
        return [each for each in as_list(self._design.get("data.group")) if each not in by_role]

    @property
    def result_unit(self) -> str | None:
        """The unit of the strengths, which is known for the first proposal once it is whole."""
        is_first = self.readings.shown == self.readings.preset
        is_whole = not (self.problem or any(each.needed for each in self.rig.fields))
        return self.check.specimens.unit if self.check.count and is_first and is_whole else None

    def why_not(self) -> str:
        """Why a task has no question, unless an error on the screen says so already."""
        if self.problem or any(each.refused for each in self.form.fields.values()):
            return ""
        if self.proposals("design"):
            return "No single model suits this table as its columns are set."
        if self.table.named:
            return "Choose “Strength” or “Load at failure” in the menu over one of the columns."
        return "First choose how the file is to be read."

    def question(self, name: str) -> Question | None:
        """What the fields ask of a task; None if no run is proposed, or some text was refused."""
        task = self.tasks.get(name)
        if task is None or self.problem or any(x.refused for x in self.form.fields.values()):
            return None
        # A task that takes a model reads the file as a fit does, and any other as a design value.
        has_model = name != "design" and "stress" in task.reads
        if not self.proposals("fit" if has_model else "design"):
            return None
        proposed = self._fit if has_model else self._design
        fields = [*self.damage, *self.duration, *self.shares]
        fields += [each for group in self.options.values() for each in group]
        if has_model:
            parts = [each for group in self.model.values() for each in group]
            fields += [self.link, *self.flaws, *self.link_keys, *parts, *self.subset]
        # The keys that were proposed for a component go with it, unless its successor has them.
        swapped = {each.key for each in fields if "." not in each.key}
        offered = {each.key for each in fields}
        keys = {
            key: value
            for key, value in proposed.items()
            if key in offered or (key.partition(".")[0] not in swapped and key != "design.duration")
        }
        if self.duration:
            keys |= {each.key: each.preset for each in self.damage if each.needed}
            keys["damage"] = self.damage[0].shown
        keys |= (LEVELS[self.level.shown] or {}) | self.form.values(fields)
        keys |= {"data.path": self.reading.file}
        keys |= {key: value for key, value in self.reading.keys.items() if isinstance(value, Path)}
        about = [self.level.shown.rstrip("…")] * (name == "design")
        if name == "fit":
            about = [words.choice(self.link.shown), *(each.shown for each in self.subset)]
        sheet = [self.reading.sheet.shown] * (len(self.reading.sheet.options) > 1)
        subject = " · ".join([self.reading.file.name, *sheet, *about])
        return Question(name, task.taken(keys) | task.keys(self.scoring * (name == "fit")), subject)


def _preset(fields: Iterable[FormField], proposed: dict[str, Any]) -> None:
    for each in fields:
        each.preset = proposed.get(each.key, each.preset)


def _names_rig(keys: dict[str, Any]) -> bool:
    return any(key.partition(".")[0] == "loading" for key in keys)
