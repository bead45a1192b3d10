"""The interactions of a model's covariates, and the check that its strength really has them."""

from dataclasses import replace

import numpy as np

from weaklink.errors import require
from weaklink.lazy import torch
from weaklink.model.data.tensors import Inputs
from weaklink.model.interfaces.components import Strength
from weaklink.model.interfaces.context import Context
from weaklink.model.parameters import ParameterSpace, as_tensor
from weaklink.registry.component import added


def interaction_terms(strength: Strength, context: Context) -> list[tuple[str, ...]]:
    """The products of covariates that `strength.interactions` asks for."""
    key = strength.__dataclass_fields__.get("interactions")
    if not (key and key.metadata.get("added")):  # A plugin's own key may mean another thing.
        return []
    stated = added(strength, "interactions") or ()
    return [term for term in stated if set(term) <= set(context.covariate_names)]


def require_interactions_act(
    strength: Strength, context: Context, space: ParameterSpace, inputs: Inputs
) -> None:
    """Raise `InputError` if a term changes no strength, as when a subclass reads `beta` alone."""
    terms = interaction_terms(strength, context)
    values = space.constrain(space.start())[0] | {"mu": as_tensor(0.0)}
    # A product may be zero for all the specimens, as in the model of one condition.
    inputs = replace(inputs, covariates=torch.ones_like(inputs.covariates))
    of_defects = {*np.compress(context.from_defects, context.covariate_names)}
    for term, step in zip(terms, torch.eye(len(terms), dtype=torch.float64), strict=True):
        require(
            not of_defects & set(term),
            f"Each listed defect is a flaw of its own here, so {' and '.join(term)} cannot "
            "interact. Leave them out of strength.interactions.",
            key="strength.interactions",
        )
        moved = values | {"interaction": step}
        require(
            "interaction_members" in values
            and not strength.mean(moved, inputs).equal(strength.mean(values, inputs)),
            f"strength={strength.name} does not use the parameter 'interaction', so it cannot fit "
            "strength.interactions. Leave out that key, or use strength=loglinear.",
            key="strength.interactions",
        )
