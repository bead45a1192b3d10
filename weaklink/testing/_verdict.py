"""How a check fails."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from weaklink.errors import InputError
from weaklink.lazy import torch


class Breach(Exception):
    """A broken contract. The message follows the component's class name."""


def expect(condition: object, message: str) -> None:
    if not condition:
        raise Breach(message)


@contextmanager
def running(doing: str, remedy: str = "") -> Iterator[None]:
    """Report whatever the component raises, with its traceback as the cause."""
    try:
        yield
    except Breach:
        raise
    except InputError as error:
        raise Breach(
            f"{doing} was refused: {error} (If it needs particular specimens, give "
            "check_component `data`, `zones`, `loading` or `material`.)"
        ) from error
    except NotImplementedError as error:
        trace: Any = error.__traceback__
        while trace.tb_next:
            trace = trace.tb_next
        raise Breach(f"it must implement {trace.tb_frame.f_code.co_name}().") from error
    except Exception as error:
        why = f"{type(error).__name__}: {str(error).rstrip('.')}"
        raise Breach(f"{doing} raised {why}. {remedy}".strip()) from error


def expect_close(found: Any, wanted: Any, tolerance: float, message: str) -> None:
    """Expect equality within `tolerance`, absolute or relative. NaN is close to nothing."""
    found, wanted = (np.asarray(x.detach() if torch.is_tensor(x) else x) for x in (found, wanted))
    with np.errstate(invalid="ignore"):
        if not np.allclose(found, wanted, rtol=tolerance, atol=tolerance):
            raise Breach(f"{message} (They differ by up to {np.abs(found - wanted).max():.3g}.)")


@contextmanager
def own_randomness(what: str, remedy: str) -> Iterator[None]:
    """Expect the block to leave the global random streams untouched."""

    def streams() -> tuple[bytes, str]:
        state: Any = np.random.get_state()
        return torch.get_rng_state().numpy().tobytes(), repr((state[1].tolist(), state[2:]))

    before = streams()
    yield
    expect(streams() == before, f"{what} uses a global random stream. {remedy}")
