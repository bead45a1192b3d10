"""Building a model without the parts that its data cannot inform."""

from dataclasses import replace

from weaklink.components.stresses import Theory
from weaklink.errors import require
from weaklink.model.building import build_model
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.geometry.effective_sizes import one_profile
from weaklink.model.interfaces.loading import has_span
from weaklink.model.model import Model, Parts
from weaklink.registry.component import added

NO_PLACES = "Nothing says where the specimens broke, so there is no stress profile to learn."
SEVERAL_RIGS = (
    "A learned stress profile belongs to one rig, and these specimens come from several, so theory "
    "was used. To learn one rig's, choose its specimens with data.where."
)
NO_CURVE = (
    "The rig's own zones are too few to shape a curve, so theory was used. To learn a stress for "
    "each of them, set stress=zones."
)
LENT_LOTS = "prior.fit shows how lots differ, so the values are for a new lot."
ONE_LOT = " With no data.batch, these specimens are taken as one lot."


def pruned_model(parts: Parts, specimens: Specimens) -> Model:
    """The model without what its data cannot inform. The specimens' notes say what is left out."""
    if specimens.zones.measured and parts.loading.extent() is None and has_span(parts.loading):
        # The zones give the span, so only now can the loading refuse a geometry that cannot be.
        replace(parts.loading, span=specimens.zones.span).resolved()
    notes, continuous, names = [], not parts.link.needs_zones(), specimens.covariate_names
    learning = continuous and not parts.stress.is_theory()
    parts, specimens = _suited_to_prior(parts, specimens)
    if not specimens.placed and (continuous or len(specimens.zones) == 1):
        if parts.stress.needs_places():
            parts, notes = replace(parts, stress=Theory()), [NO_PLACES]
    elif learning and not one_profile(Rigs(parts.loading, specimens).distinct[0]):
        parts, notes = replace(parts, stress=Theory()), [SEVERAL_RIGS]
    elif learning and parts.stress.smooth and specimens.zones.by_rig:
        parts, notes = replace(parts, stress=Theory()), [NO_CURVE]
    if continuous and (defects := specimens.defects):
        kept = [name.casefold() != "count" or name in defects.measurements for name in names]
        if not all(kept):
            notes.append(
                "Each defect is a flaw of its own, so mu_defect takes the place of 'count'."
            )
            names = tuple(name for name, keep in zip(names, kept, strict=True) if keep)
            covariates = specimens.covariates[..., kept]
            specimens = replace(specimens, covariates=covariates, covariate_names=names)
    return build_model(
        parts, replace(specimens, notes=(*specimens.notes, *notes)) if notes else specimens
    )


def _suited_to_prior(parts: Parts, specimens: Specimens) -> tuple[Parts, Specimens]:
    """Checks the prior. If it lends the scatter between lots, the model allows for lots."""
    if not (prior := parts.prior):
        return parts, specimens
    require(
        parts.link.continuous and parts.link.tail_shape() == "weibull",
        f"{prior.scatter_key} has no meaning under link={parts.link.name}. Use link=weibull.",
        key=prior.scatter_key,
    )
    prior.require_suits(specimens)
    strength = added(parts.strength, "for_lots")(True)
    if not (prior.lot_sd and strength.allows_for_lots()):
        return parts, specimens
    notes = (*specimens.notes, LENT_LOTS + ONE_LOT * (not specimens.batch))
    lots = specimens.batch or ("tested",) * len(specimens)
    return replace(parts, strength=strength), replace(specimens, batch=lots, notes=notes)
