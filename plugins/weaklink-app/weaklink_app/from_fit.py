"""What can be asked of a fit: a prediction, the risk of a part, a plan, or a plugin's task."""

from pathlib import Path

from weaklink.plugin import units
from weaklink_app.asking import Question, TaskForm, offered_tasks, option_fields
from weaklink_app.fields import BLANK, Form, menu
from weaklink_app.fitted import Fitted
from weaklink_app.rig import RigForm
from weaklink_app.typed_specimen import TypedSpecimen

SCOPE = "predict:"
PREDICTED_IN = {"load": "force", "stress": "stress", "length": "span"}
PART_IN_TIME = ("duration", "history", "proof", "proof_duration")


class FromFit:
    """The forms beside a fit's report. subject: the fit's own."""

    def __init__(self, form: Form, fit: Fitted, subject: str) -> None:
        self.form, self._fit, self._subject = form, fit, subject
        self.tasks = {name: TaskForm(form, name) for name in offered_tasks(after_fit=True)}
        for name, task in self.tasks.items():
            options = option_fields(form, f"{name}:").items()
            task.shared = [x for group, fields in options if group in task.reads for x in fields]
        self._lay_out_prediction(self.tasks["predict"])
        if "part" in self.tasks:
            self._lay_out_part(self.tasks["part"])

    def _lay_out_prediction(self, task: TaskForm) -> None:
        form, fit = self.form, self._fit
        for key, kind in PREDICTED_IN.items():
            task.own[key].unit = fit.units[kind]
        if not fit.has_damage:
            del task.own["duration"]
        self.untested = [
            form.add("data.path", Path, SCOPE, label="Specimens to predict"),
            form.add("data.defects", Path, SCOPE, label="Their defects"),
        ]
        self._typed = TypedSpecimen(form, fit)
        self.typed = [] if self.untested[0].file else self._typed.fields
        self.rig = RigForm(form, fit.rig["loading"], SCOPE)
        as_tested = fit.rig if self.rig.name == fit.rig["loading"] else {}
        self.rig.adopt(as_tested, fit.units["length"])
        self.rig.stretch(task.own["length"])

    def _lay_out_part(self, task: TaskForm) -> None:
        del task.own["weibull"]  # It takes the place of a fit.
        task.own["length_unit"].options = menu(units.names("length"))
        task.own["stress_unit"].options = menu(units.names("stress"))
        task.in_sight += PART_IN_TIME * self._fit.has_damage
        task.in_sight += ("covariates",) * bool(self._fit.levels or self._fit.numbers)

    def question(self, name: str) -> Question | None:
        """What the fields ask of a task; None if there is none, or some text was refused."""
        if (task := self.tasks.get(name)) is None:
            return None
        fields = [*task.first, *task.others]
        keys = task.keys()
        if name == "predict":
            fields += [*self.typed, *self.untested, *self.rig.fields]
            keys = task.keys([*self.untested, *self.rig.fields])
            keys |= self._typed.keys() if self.typed else {}
            if keys.get("loading") == self.rig.chooser.preset:
                del keys["loading"]
        if any(each.refused for each in fields):
            return None
        given = [each.summary for each in fields if each.is_set and each.preset != BLANK]
        files = [each.file.name for each in fields if each.file and each.preset == BLANK]
        return Question(name, keys, " · ".join([*files, *given[:3], self._subject]))
