"""The plugin that registers the built-in components and tasks."""

from weaklink.components import loadings, materials, strengths, stresses, tabulated
from weaklink.components.bspline import BSpline
from weaklink.components.links.hardmin import Hardmin
from weaklink.components.links.softmin import Softmin
from weaklink.components.links.weibull import Weibull
from weaklink.components.power_law import PowerLaw
from weaklink.components.simulated import Simulated
from weaklink.inference.hmc import Hmc
from weaklink.inference.nuts import Nuts
from weaklink.inference.svi import Svi
from weaklink.model.interfaces.damage import NoDamage
from weaklink.reading.layout import tables
from weaklink.registry.hookspecs import hookimpl
from weaklink.specimens.table import Table
from weaklink.tasks import check, compare, cv, design, fit, listing, plan, predict, simulate, study
from weaklink.tasks.design.candidates import built_in as candidates
from weaklink.tasks.design.standards import built_in as standards


@hookimpl
def register_strength() -> list[type]:
    return [strengths.LogLinear, strengths.Batched, strengths.Neighbourhood]


@hookimpl
def register_stress() -> list[type]:
    return [BSpline, stresses.Theory, stresses.Parametric, stresses.FreeZones]


@hookimpl
def register_link() -> list[type]:
    return [Softmin, Hardmin, Weibull]


@hookimpl
def register_damage() -> list[type]:
    return [NoDamage, PowerLaw]


@hookimpl
def register_inference() -> list[type]:
    return [Nuts, Svi, Hmc]


@hookimpl
def register_loading() -> list[type]:
    return [
        loadings.UniaxialTension,
        loadings.OverhangingCantilever,
        loadings.Cantilever,
        loadings.ThreePoint,
        loadings.FourPoint,
        tabulated.Tabulated,
    ]


@hookimpl
def register_material() -> list[type]:
    return [materials.Generic, materials.DouglasFir]


@hookimpl
def register_data() -> list[type]:
    return [Table, Simulated]


@hookimpl
def register_detector() -> list[type]:
    return [*tables.BUILT_IN]


@hookimpl
def register_standard() -> list[type]:
    return [*standards.BUILT_IN]


@hookimpl
def register_candidate() -> list[type]:
    return [*candidates.BUILT_IN]


@hookimpl
def register_task() -> list[type]:
    return [
        fit.FitTask,
        cv.CrossValidate,
        compare.Compare,
        design.DesignTask,
        plan.PlanTask,
        predict.Predict,
        simulate.Simulate,
        study.StudyTask,
        check.Check,
        listing.Listing,
    ]
