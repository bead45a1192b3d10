"""Carrying a model to another size or rig: for a size that the keys name, and for predictions."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from weaklink.errors import require
from weaklink.model.arrays import Flags, Indices, Tensor
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.model.data.tensors import Inputs
from weaklink.model.data.tested_rigs import Size
from weaklink.model.interfaces.loading import Loading, Rig, has_span, required_extent
from weaklink.model.mixture import Mixture
from weaklink.model.model import Model
from weaklink.model.parameters import Values
from weaklink.registry.component import added

# Given specimens: the distribution of their log peak stress, and zone probabilities (S, n, r).
Predictor = Callable[[Inputs], tuple[Mixture, Tensor]]

ZONE_LENGTH_TOLERANCE = 0.2
ASSUMPTIONS = (
    "The material, the cross-section and the kind of stress are those tested. The size effect is "
    "in length alone: there is none for depth or width, so tension and bending differ here only "
    "in how the stress varies along the span.",
    "Unseen flaws are independent along the length, with the fitted scatter, whose tail is "
    "extrapolated. The specimen effect is the same along the whole new length.",
    "The new loading's theory is exact, and no new way of failing appears (shear, crushing, "
    "buckling). Strength is the nominal peak stress under that loading.",
)


@dataclass(frozen=True)
class Carrier(ABC):
    """Carries a model's results to other sizes and rigs. Get it from `Model.carrier`.

    The defaults suit a model that knows only one size.
    """

    model: Model

    # The dimensions that another rig takes from the tested one, unless it is given its own.
    section_keys: ClassVar[tuple[str, ...]] = ()
    # How many times more work a draw takes in a new rig than in the tested one.
    new_rig_cost: ClassVar[int] = 1

    @property
    def sizes(self) -> list[Size]:
        """The tested sizes that differ in strength under this model."""
        return [max(self.model.sizes, key=lambda size: len(size.rows))]

    def differ(self, one: Loading, other: Loading) -> bool:
        """Whether two loadings with one profile may give different strengths."""
        return False

    def rows_of(self, size: Size) -> Indices:
        """The tested specimens that count as being of this size."""
        return np.arange(len(self.model.specimens))

    @abstractmethod
    def require_serves(self, tested: Rig, rigs: list[Rig]) -> None:
        """Raise `InputError` unless specimens may have these rigs as their own."""

    @abstractmethod
    def require_predictable(self, specimens: Specimens) -> None:
        """Raise `InputError` if these untested specimens lack something that the fit had."""

    @property
    def needs_tested_zones(self) -> bool:
        """Whether the effects of covariates hold only for zones as long as the tested ones."""
        return bool(self.model.context.varies_by_zone.any())

    @property
    def expects_defects_in_grips(self) -> bool:
        """Whether defects outside the tested span are no surprise."""
        return True  # A strength component may use them for the nearest zone.

    def _keeps_profile(self, rigs: list[Rig]) -> bool:
        """Whether a learned profile holds for all these rigs."""
        return False

    def assumptions(self) -> tuple[str, ...]:
        """What is taken for granted in going to a size or rig that was not tested."""
        return ASSUMPTIONS

    def inputs_at(self, size: Size) -> Inputs:
        """The tested specimens' covariates and defects, all in that one size."""
        return self.model.data.inputs

    def beyond_tested(self, inputs: Inputs) -> Flags:
        """Whether each specimen's effective size lies outside the tested range, by over a tenth."""
        return np.zeros(len(inputs.batch), dtype=bool)

    def zones_to_read(self, rig: Rig) -> Zones:
        """The zones on which a file of untested specimens gives its defects."""
        return rig.zones

    def predictor(self, values: Values, new_rig: Rig | None) -> Predictor:
        def predict(inputs: Inputs) -> tuple[Mixture, Tensor]:
            mixture = self.model.predictive(values, inputs)
            return mixture.pooled(), mixture.zone_probabilities()

        return predict

    def with_section(self, loading: Loading, tested: Loading) -> Loading:
        """The loading, with the tested section if it is given none of its own."""
        if loading.effective_section("volume", np.ones(1)) is not None:
            return loading
        if not (has_span(loading) and has_span(tested)):  # A disc's diameter is no section.
            return loading
        lacking = [key for key in self.section_keys if getattr(loading, key, 0) is None]
        if not lacking:
            return loading
        return replace(loading, **{key: getattr(tested, key, None) for key in lacking})

    def new_rig(self, like: Rig, loading: Loading, length: float | None) -> Rig:
        """A rig with zones that the covariates' effects apply to. `like` was tested."""
        link, tested = self.model.parts.link, self.model.specimens.zones
        require(
            link.has_size_effect,
            f"link={link.name} has no size effect, so it cannot predict another length or loading. "
            "Refit with link=weibull or link=hardmin.",
        )
        require(
            not tested.named and link.zones_are_alike(),
            "This fit's zones are failure modes with their own scatter or no position, so they "
            "cannot be laid over another length or loading.",
        )
        require_measured(like, [loading])
        if not (has_span(loading) and has_span(like.loading)):
            required_extent(loading)
        require(
            length is None or has_span(loading),
            f"loading={loading.name} has no length. Leave out predict.length, and give its own "
            "dimensions as loading keys.",
            key="predict.length",
        )
        start, end = loading.extent() or like.loading.extent() or like.extent
        end = end if length is None else start + length
        if like.measured and has_span(loading):
            loading = replace(loading, start=start, span=end - start).resolved()
        count = len(tested)
        if self.needs_tested_zones:
            zone_length = tested.lengths.mean() * like.stretch
            count = max(round((end - start) / zone_length), 1)
            require(
                abs((end - start) / count / zone_length - 1) <= ZONE_LENGTH_TOLERANCE,
                f"Defect effects were fitted for zones {zone_length:g} long, and a span of "
                f"{end - start:g} cannot be cut into such zones. Refit with more zones.",
            )
        rig = Rig(loading, replace(Zones.equal(count, start, end), measured=like.measured))
        if tested.by_rig and len(added(loading, "rig_zones")(rig.span) or ()) == count:
            rig = Rig(loading, tested)
        self.require_profile_holds(like, [rig])
        return rig

    def require_profile_holds(self, tested: Rig, rigs: list[Rig]) -> None:
        require(
            self.model.stress_is_theory or self._keeps_profile([tested, *rigs]),
            f"The profile that stress={self.model.parts.stress.name} learned belongs to the tested "
            "rig, and says nothing of another length or loading. Refit with stress=theory.",
        )


def require_measured(tested: Rig, loadings: list[Loading]) -> None:
    require(
        tested.measured or all(each.extent() is None for each in loadings),
        "The fit does not know how long its specimens were, so it cannot be carried to a span in "
        "real units. Refit with zones.start and zones.end, or give predict.length as a multiple "
        "of the tested length.",
    )
