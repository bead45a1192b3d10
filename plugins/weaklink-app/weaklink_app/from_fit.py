"""What can be asked of a fit: a prediction, and the risk of a part."""

from pathlib import Path

from weaklink.plugin import registered, units
from weaklink_app.fields import BLANK, Form, menu
from weaklink_app.questions import Question
from weaklink_app.rig import RigForm
from weaklink_app.runs import Run

SCOPE = "predict:"
PREDICTED_IN = {"load": "force", "stress": "stress", "length": "length"}
PART_FIRST = ("path", "length_unit", "stress_unit", "target")
PART_IN_TIME = ("duration", "history", "proof", "proof_duration")


class FromFit:
    def __init__(self, form: Form, fit: Run) -> None:
        self._form, self._fit, fitted = form, fit, fit.question.keys
        tasks = registered("task")
        in_time = fitted.get("damage", "none") != "none"

        asked = form.add_keys(tasks["predict"], "predict")
        asked["duration"].unit = "s"
        for key, kind in PREDICTED_IN.items():
            asked[key].unit = fit.units[kind]
        self.predict = [each for key, each in asked.items() if in_time or key != "duration"]
        self.untested = [
            form.add("data.path", Path, SCOPE, label="Specimens to predict"),
            form.add("data.defects", Path, SCOPE, label="Their defects"),
        ]
        tested = fitted.get("loading", next(iter(registered("loading"))))
        self.rig = RigForm(form, tested, SCOPE)
        as_tested = fitted if self.rig.name == tested else {}
        self.rig.adopt(as_tested | {"data.dimensions": None}, fit.units["length"])

        part = form.add_keys(tasks["part"], "part") if "part" in tasks else {}
        part.pop("weibull", None)  # It takes the place of a fit.
        if part:
            part["path"].preset = BLANK
            part["duration"].unit = part["proof_duration"].unit = "s"
            part["proof"].unit = "times"
            part["length_unit"].options = menu(units.names("length"))
            part["stress_unit"].options = menu(units.names("stress"))
        first = (*PART_FIRST, *(PART_IN_TIME if in_time else ()))
        self.part = [part.pop(key) for key in first if key in part]
        self.part_settings = list(part.values())

    def question(self, task: str) -> Question:
        fields = [*self.part, *self.part_settings]
        if task == "predict":
            fields = [*self.predict, *self.untested, *self.rig.fields]
        keys = {each.key: BLANK for each in fields if each.needed} | self._form.values(fields)
        if keys.get("loading") == self.rig.chooser.preset:
            del keys["loading"]
        given = [each.file.name if each.file else each.text for each in fields if each.is_set]
        return Question(task, keys, " · ".join([*given[:3], self._fit.question.subject]))
