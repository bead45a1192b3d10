"""The command line for the plugins' tests, which import only public names."""

import runpy
from unittest import mock

import pytest


def command(*argv):
    """`python -m weaklink`, in this process, which has its libraries. Gives the exit code."""
    with mock.patch("sys.argv", ["weaklink", *argv]), pytest.raises(SystemExit) as stop:
        runpy.run_module("weaklink", run_name="__main__")
    return stop.value.code
