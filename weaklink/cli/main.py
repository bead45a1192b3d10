"""`python -m weaklink`."""

import os
import re
import signal
import sys
from collections.abc import Sequence
from types import FrameType

import hydra
from hydra._internal.hydra import Hydra
from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from weaklink.cli import arguments, search_path, sweeps, terminal
from weaklink.cli.job import run_job
from weaklink.errors import InputError, RunError
from weaklink.registry.discovery import built_in_configs, registry
from weaklink.tasks.check import NotEnough

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


@terminal.forgiving()
def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else list(argv)
    saved_argv = sys.argv
    # Makes Hydra raise, where it would print a traceback and exit 1.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    before = signal.signal(signal.SIGTERM, _interrupt)
    try:
        for problem in search_path.plugin_problems():
            terminal.complain(f"Warning: {problem}")
        search_path.install()
        with sweeps.gathering(argv) as settings:
            sys.argv = ["weaklink", *arguments.checked(argv, settings)]
            _run_hydra()
    except NotEnough as error:
        terminal.say(*error.before)
        if error.headline:
            terminal.complain(error.headline)
        if error.after:
            terminal.say(*error.after)
        return BAD_INPUT
    except (InputError, HydraException, OmegaConfBaseException, YAMLError) as error:
        terminal.complain(f"Error: {arguments.explain(error, argv)}")
        return BAD_INPUT
    except (RunError, OSError) as error:
        terminal.complain(f"Error: {error}")
        return FAILED
    except KeyboardInterrupt:
        terminal.complain("Interrupted. No partial result was written.")
        return INTERRUPTED
    finally:
        sys.argv = saved_argv
        signal.signal(signal.SIGTERM, before)
    return 0


def _run_hydra() -> None:
    # Hydra composes the config twice, the first time only to look for `hydra.mode`.
    get_mode = Hydra.get_mode
    if not _may_set_mode(sys.argv):
        Hydra.get_mode = lambda *_, **__: None  # type: ignore[method-assign]
    try:
        hydra.main(str(built_in_configs()), "config", "1.3")(run_job)()
    except arguments.PastHydra as carrier:
        error = carrier.args[0]
    else:
        return
    finally:
        Hydra.get_mode = get_mode  # type: ignore[method-assign]
    raise error


def _may_set_mode(argv: Sequence[str]) -> bool:
    """Whether an argument, a user's config or a plugin's could set `hydra.mode`."""
    configs = (path for _, folder in registry().config_folders for path in folder.rglob("*.yaml"))
    typed = any(re.match(r"--?c|\W*hydra\b.*(mode|searchpath)", each) for each in argv)
    return typed or any(b"hydra" in path.read_bytes() for path in configs)


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt
