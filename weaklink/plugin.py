"""Everything that a plugin needs. See docs/plugins.md.

`torch` and `dist` (Pyro's distributions) load on first use, so a plugin that imports them from
here keeps `--help` and `task=check` quick.
"""

from weaklink import units
from weaklink.analyses.bounds.random_load import RandomLoad
from weaklink.analyses.cautions.sections import lengthwise_keys
from weaklink.analyses.flaw_populations import FlawPopulation
from weaklink.analyses.quadrature.from_specimens import simulate_lots
from weaklink.caution import Caution
from weaklink.components.strengths import LogLinear
from weaklink.errors import InputError
from weaklink.inference.backend import Inference
from weaklink.inference.diagnostics import Diagnostics, Draws
from weaklink.inference.target import Target
from weaklink.lazy import dist, torch
from weaklink.model.data.specimens import Defects, Specimens, Zones
from weaklink.model.data.tensors import Inputs, Outcomes
from weaklink.model.interfaces.components import (
    Body,
    Chain,
    ContinuousLink,
    Link,
    Strength,
    Stress,
    at_zone,
)
from weaklink.model.interfaces.context import Context
from weaklink.model.interfaces.damage import Damage
from weaklink.model.interfaces.loading import Loading
from weaklink.model.interfaces.rig_dimensions import Dimension, rig_dimensions
from weaklink.model.interfaces.sketch import Sketch
from weaklink.model.interfaces.source import DataSource, Material, RunUnits, Setup, ZoneOptions
from weaklink.model.mixture import Mixture
from weaklink.model.parameters import Declaration, Effects, Fixed, Parameter, Values, as_tensor
from weaklink.reading.files import read_sheet
from weaklink.reading.grid import Grid
from weaklink.reading.layout.detector import Curve, Detector
from weaklink.reading.layout.layout import Block, Layout, LeftOut
from weaklink.reading.limits import FILE_BYTES
from weaklink.reading.sheet import Sheet
from weaklink.registry.hookspecs import hookimpl
from weaklink.registry.listing import example_file, registered
from weaklink.registry.meanings import key_meanings
from weaklink.report import notices, wording
from weaklink.report.document import (
    Alert,
    Bullets,
    Card,
    Cards,
    Cell,
    Heading,
    Page,
    PageTable,
    Section,
    Text,
)
from weaklink.report.plots.canvas import Canvas
from weaklink.report.plots.rig import rig_svg
from weaklink.specimens.table import Table
from weaklink.tasks.design.candidates.candidate import Candidate
from weaklink.tasks.design.standards.limits import Limit
from weaklink.tasks.design.standards.standard import Standard
from weaklink.tasks.key_groups import option_groups
from weaklink.tasks.proposal import Blank, Proposal
from weaklink.tasks.result import Result
from weaklink.tasks.task import Request, Task

__all__ = [
    "FILE_BYTES",
    "Alert",
    "Blank",
    "Block",
    "Body",
    "Bullets",
    "Candidate",
    "Canvas",
    "Card",
    "Cards",
    "Caution",
    "Cell",
    "Chain",
    "Context",
    "ContinuousLink",
    "Curve",
    "Damage",
    "DataSource",
    "Declaration",
    "Defects",
    "Detector",
    "Diagnostics",
    "Dimension",
    "Draws",
    "Effects",
    "Fixed",
    "FlawPopulation",
    "Grid",
    "Heading",
    "Inference",
    "InputError",
    "Inputs",
    "Layout",
    "LeftOut",
    "Limit",
    "Link",
    "Loading",
    "LogLinear",
    "Material",
    "Mixture",
    "Outcomes",
    "Page",
    "PageTable",
    "Parameter",
    "Proposal",
    "RandomLoad",
    "Request",
    "Result",
    "RunUnits",
    "Section",
    "Setup",
    "Sheet",
    "Sketch",
    "Specimens",
    "Standard",
    "Strength",
    "Stress",
    "Table",
    "Target",
    "Task",
    "Text",
    "Values",
    "ZoneOptions",
    "Zones",
    "as_tensor",
    "at_zone",
    "dist",
    "example_file",
    "hookimpl",
    "key_meanings",
    "lengthwise_keys",
    "notices",
    "option_groups",
    "read_sheet",
    "registered",
    "rig_dimensions",
    "rig_svg",
    "simulate_lots",
    "torch",
    "units",
    "wording",
]
