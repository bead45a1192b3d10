"""Independent random streams from one seed."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

from weaklink.lazy import keeping_validation, pyro, torch
from weaklink.model.arrays import Generator


def subseed(seed: int, *purpose: object) -> int:
    """A seed for one purpose. Unlike seed + 1, it shares no stream with a neighbouring seed."""
    digest = hashlib.sha256("/".join(map(str, (seed, *purpose))).encode()).digest()
    return int.from_bytes(digest[:8]) >> 1


def generator(seed: int, *purpose: object) -> Generator:
    return torch.Generator().manual_seed(subseed(seed, *purpose))


@contextmanager
def pyro_session(seed: int) -> Iterator[None]:
    """Set up the global state that Pyro's algorithms use, and give the caller's back afterwards."""
    # Pyro would restore torch's switch to the position of its own.
    with (
        keeping_validation(),
        pyro.validation_enabled(False),
        pyro.get_param_store().scope(),
        torch.random.fork_rng(devices=[]),
        torch.enable_grad(),
    ):
        torch.default_generator.manual_seed(seed)
        yield
