"""Independent random streams from one seed."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from weaklink.lazy import torch

if TYPE_CHECKING:
    from torch import Generator


def subseed(seed: int, *purpose: object) -> int:
    """A seed for one purpose. Unlike seed + 1, it shares no stream with a neighbouring seed."""
    digest = hashlib.sha256("/".join(map(str, (seed, *purpose))).encode()).digest()
    return int.from_bytes(digest[:8]) >> 1


def generator(seed: int, *purpose: object) -> Generator:
    return torch.Generator().manual_seed(subseed(seed, *purpose))


@contextmanager
def global_stream(seed: int) -> Iterator[None]:
    """Seed torch's global generator, which Pyro draws from, and restore it afterwards."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        yield
