"""How long a question will roughly take on a laptop, and which choice makes it slow."""

import numpy as np

from weaklink.plugin import Specimens
from weaklink_app import words
from weaklink_app.asking import Question

# With any of these keys a design value needs a sampler, and takes so many seconds for each group.
_SAMPLED = {"data.defects": 20, "damage": 20, "data.position": 10, "strength": 10}
# Types of flaw need one only beside one of these.
_BESIDE_ORIGINS = ("data.batch", "data.covariates", "data.dimensions", "data.withstood", "prior.")
_ORIGINS_SECONDS, _PRIOR_FACTOR = 40, 2
_SECONDS = {"fit": 15, "compare": 60, "plan": 120}


def cost(question: Question | None, specimens: Specimens | None) -> str:
    """A sentence on the time that a question takes; empty if it is quick or not known."""
    if question is None:
        return ""
    seconds, reason = _SECONDS.get(question.task, 0), ""
    if question.task == "design" and specimens and (slow := _slow_choices(question, specimens)):
        key, groups = max(slow, key=slow.__getitem__), len(set(specimens.group or [""]))
        has_prior = any(each.startswith("prior.") for each in question.keys)
        seconds = slow[key] * groups * (_PRIOR_FACTOR if has_prior else 1)
        for_each = f" for each of the {groups} groups" * (groups > 1)
        reason = f": “{words.control_labels()[key]}” needs a fit{for_each}"
    if not seconds:
        return ""
    rough = "up to half a minute" if seconds <= 30 else "a minute or two"
    return f"This takes {rough if seconds <= 120 else 'several minutes'}{reason}."


def _slow_choices(question: Question, specimens: Specimens) -> dict[str, int]:
    keys = [key for key, value in question.keys.items() if value and value != "none"]
    slow = {key: seconds for key, seconds in _SAMPLED.items() if key in keys}
    if "data.defects" not in slow and np.ptp(specimens.covariates, axis=1).any():
        slow["data.covariates"] = _SAMPLED["data.defects"]
    beside = slow or specimens.batch or any(key.startswith(_BESIDE_ORIGINS) for key in keys)
    return slow | ({"data.origin": _ORIGINS_SECONDS} if specimens.origin and beside else {})
