"""The two ways to a `Fit`: from test results, and from a run folder."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from weaklink.analyses.cautions.verdict import Verdict
from weaklink.api.calls import call_text, request_of, running, warn
from weaklink.api.fit import Fit, Keys, Time
from weaklink.inference.posterior import Posterior
from weaklink.model.interfaces.damage import require_law
from weaklink.reading.sheet import Source
from weaklink.registry.component import Component
from weaklink.registry.discovery import Choice
from weaklink.storage import saved_fit
from weaklink.tasks import sources


def fit(
    specimens: Source | None = None,
    *,
    defects: Source | None = None,
    data: Choice = None,
    zones: Keys = None,
    strength: Choice = None,
    stress: Choice = None,
    link: Choice = None,
    loading: Choice = None,
    material: Choice = None,
    damage: Choice = None,
    inference: Choice = None,
    prior: Keys = None,
    content: float | None = None,
    confidence: float | None = None,
    duration: Time = None,
    seed: int = 0,
    cores: int | None = None,
    progress: bool = True,
) -> Fit:
    """Fit test results, given as a DataFrame or a path, with an optional list of `defects`.

    The other arguments are the command line's config groups. Each takes a registered name, a dict
    of its keys (with `name`, unless it is the default component), or a component itself:

        weaklink.fit(boards, data={"strength": "uts"}, stress="theory", link={"k": 6})

    `content` (0.95) and `confidence` (0.75) set the level of its design values and predictions.
    Under a law of `damage`, `duration` is the time for which they hold.
    `prior` says what earlier tests have shown, as in `prior={"modulus": 14}`.
    """
    keys: dict[str, Any] = {
        "strength": strength,
        "stress": stress,
        "link": link,
        "loading": loading,
        "seed": seed,
        "content": content,
        "confidence": confidence,
        "material": material,
        "inference": inference,
        "data": data,
        "zones": zones,
        "damage": damage,
        "duration": duration,
        "prior": prior,
    }
    request = request_of("fit", specimens, defects, keys)
    recipe, design = request.recipe, request.design
    if design.duration:
        require_law(recipe.parts.damage, "duration")
    model = recipe.model(request.specimens())
    with running(cores, progress):
        posterior = Posterior.of(model, recipe.inference, recipe.seed)
    verdict = Verdict(posterior)
    warn(verdict.immediate)
    call = call_text("fit", specimens, {"defects": defects, **keys})
    made = Fit(verdict, recipe.columns, design, call, request.input_files)
    sources.note(made, lambda: made.warnings)
    return made


def load(folder: str | os.PathLike[str], *, components: Iterable[type[Component]] = ()) -> Fit:
    """Open a run folder. `components` are the classes that the fit was given directly."""
    folder, components = Path(folder).expanduser(), list(components)
    saved = saved_fit.read(folder, components)
    warn(saved.verdict.opening)
    sources.note(folder.resolve(), lambda: saved.verdict.at(saved.level))
    listed = f", components=[{', '.join(cls.__name__ for cls in components)}]" * bool(components)
    call = f"weaklink.load({str(folder)!r}{listed})"
    return Fit(saved.verdict, saved.columns, saved.level, call)
