"""`task=list`."""

from dataclasses import dataclass
from typing import ClassVar

from weaklink.registry.discovery import registry
from weaklink.report.wording import columns
from weaklink.tasks.result import Result
from weaklink.tasks.task import Request, Task


@dataclass(frozen=True, kw_only=True)
class Listing(Task):
    """Shows the components, tasks and experiments, each with its package."""

    name: ClassVar[str] = "list"
    key_groups: ClassVar = ()
    writes: ClassVar[bool] = False

    def run(self, request: Request) -> Result:
        lines, found = [], registry()
        for kind, entries in found.entries.items():
            rows = [
                [name, f"{each.package} {each.version}", (each.cls.__doc__ or "").split("\n")[0]]
                for name, each in entries.items()
            ]
            lines += [kind, *columns(rows)]
        rows = [
            [name, by[0]] for (group, name), by in found.configs().items() if group == "experiment"
        ]
        return Result(lines=[*lines, "+experiment", *columns(rows)])
