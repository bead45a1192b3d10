"""Accepting production lots against a material's qualification, for weaklink."""

from weaklink.plugin import hookimpl
from weaklink_accept.task import AcceptTask

__all__ = ["AcceptTask"]


@hookimpl
def register_task() -> list[type]:
    return [AcceptTask]
