"""Everything that a plugin needs. See docs/plugins.md.

`torch` and `dist` (Pyro's distributions) load on first use, so a plugin that imports them from
here keeps `--help` and `task=check` quick.
"""

from weaklink.components.strengths import LogLinear
from weaklink.data.loading import Loading
from weaklink.data.material import Material
from weaklink.data.sheet import Sheet, read_sheet
from weaklink.data.source import DataSource, Setup, ZoneOptions
from weaklink.data.specimens import Defects, Specimens
from weaklink.data.table import Table
from weaklink.data.zones import Zones
from weaklink.errors import InputError
from weaklink.hookspecs import hookimpl
from weaklink.inference.backend import Inference
from weaklink.inference.diagnostics import Diagnostics, Draws
from weaklink.inference.target import Target
from weaklink.lazy import dist, torch
from weaklink.model.context import Context
from weaklink.model.interfaces import Chain, Link, Strength, Stress, at_zone
from weaklink.model.mixture import Mixture
from weaklink.model.parameters import Declaration, Effects, Fixed, Parameter, Values, as_tensor
from weaklink.model.tensors import Inputs

__all__ = [
    "Chain",
    "Context",
    "DataSource",
    "Declaration",
    "Defects",
    "Diagnostics",
    "Draws",
    "Effects",
    "Fixed",
    "Inference",
    "InputError",
    "Inputs",
    "Link",
    "Loading",
    "LogLinear",
    "Material",
    "Mixture",
    "Parameter",
    "Setup",
    "Sheet",
    "Specimens",
    "Strength",
    "Stress",
    "Table",
    "Target",
    "Values",
    "ZoneOptions",
    "Zones",
    "as_tensor",
    "at_zone",
    "dist",
    "hookimpl",
    "read_sheet",
    "torch",
]
