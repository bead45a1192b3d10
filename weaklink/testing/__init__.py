"""Contract checks for a plugin's components, to call from pytest. See docs/plugins.md."""

from collections.abc import Callable, Mapping
from typing import Any

from weaklink import workers
from weaklink.registry.component import Component
from weaklink.registry.discovery import DEFAULTS, Choice, build, registry
from weaklink.tasks.task import Task
from weaklink.testing import _backend, _damage, _data, _design, _detector, _link, _model
from weaklink.testing._bench import Bench, check_keys
from weaklink.testing._verdict import Breach, expect, running

__all__ = ["check_component"]


def _check_task(task: Task, bench: Bench) -> None:
    expect(type(task).run is not Task.run, "it must define run(self, request).")
    for kind, name in task.prefers.items():
        expect(kind in DEFAULTS, f"it prefers a '{kind}', which is no kind of component.")
        with running(f"finding the {kind} that it prefers"):
            registry().find(kind, name)


_CHECKS: dict[str, Callable[[Any, Bench], None]] = {
    "strength": _model.check_strength,
    "stress": _model.check_stress,
    "link": _link.check_link,
    "damage": _damage.check_damage,
    "inference": _backend.check_backend,
    "loading": _data.check_loading,
    "material": _data.check_material,
    "data": _data.check_source,
    "task": _check_task,
    "candidate": _design.check_candidate,
    "detector": _detector.check_detector,
    "standard": _design.check_standard,
}


def check_component(
    component: Component | type[Component],
    *,
    data: Choice = None,
    zones: Mapping[str, Any] | None = None,
    loading: Choice = None,
    material: Choice = None,
) -> None:
    """Raise `AssertionError`, saying what to mend, if the component breaks its kind's contract.

    It is tried on a few made-up specimens. If it needs particular ones, describe them with the
    other arguments, which are those of `weaklink.fit`. The checks are seeded.
    """
    __tracebackhide__ = True
    cls = component if isinstance(component, type) else type(component)
    try:
        kind = getattr(cls, "kind", None)
        expect(
            issubclass(cls, Component) and kind in _CHECKS,
            "it must subclass Strength, Stress, Link, Damage, Inference, Loading, Material, "
            "DataSource, Task, Standard, Candidate or Detector.",
        )
        with running("building it"):
            built = build(str(kind), component)  # type: ignore[arg-type]
        check_keys(built)
        with workers.using(1), workers.threads(1), running("using it"):
            _CHECKS[str(kind)](built, Bench(data, zones, loading, material))
    except Breach as breach:
        raise AssertionError(f"{cls.__name__}: {breach}") from breach.__cause__
