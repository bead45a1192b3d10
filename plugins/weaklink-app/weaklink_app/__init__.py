"""A page in the browser for weaklink: drop a file, get the report."""

from dataclasses import dataclass
from typing import ClassVar

from weaklink.plugin import InputError, Request, Result, Task, hookimpl


@dataclass(frozen=True, kw_only=True)
class AppTask(Task):
    """Opens a page in the browser, on this computer alone: drop a file, get the report."""

    name: ClassVar[str] = "app"
    writes: ClassVar[bool] = False
    key_groups: ClassVar = ("cores",)

    port: int | None = None
    """The port to listen on; by default any free one."""
    browser: bool = True
    """Whether to open the browser. The address is printed in any case."""

    def __post_init__(self) -> None:
        if not 0 <= (self.port or 0) <= 65535:
            raise InputError.of_key("app.port", self.port, "Give a number from 1024 to 65535.")

    def run(self, request: Request) -> Result:
        # Every run of weaklink imports this module, so the web framework waits until here.
        from weaklink_app.server import serve

        for key in sorted(request.overridden):
            if key.partition(".")[0] not in ("task", "app", "cores"):
                raise InputError(f"{key} has no effect on task=app. Choose it on the page.")
        serve(self.port or 0, self.browser, request.keys.get("cores"))
        return Result(lines=["Stopped. The files that the page held were removed."])


@hookimpl
def register_task() -> list[type]:
    return [AppTask]
