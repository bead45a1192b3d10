"""Model components with one deliberate fault each, and what their author is told."""

from dataclasses import replace

import pytest
from broken_components import assert_told, collector

from weaklink.components.links.hardmin import Hardmin
from weaklink.components.links.softmin import Softmin
from weaklink.plugin import Effects, LogLinear, Parameter, Stress, as_tensor, dist, torch
from weaklink.registry.discovery import build
from weaklink.testing import check_component

BROKEN, told = collector()


class Shifted(LogLinear):
    """Adds `shift`, which subclasses spoil."""

    def parameters(self, context):
        return {**super().parameters(context), "a": Parameter(dist.Normal(0.0, as_tensor(1)))}

    def mean(self, values, inputs):
        return super().mean(values, inputs) + self.shift(values["a"][..., None, None], inputs)

    def shift(self, a, inputs):
        return a * inputs.defects["area"].sum(-1, keepdim=True)


@told(r"mean\(\) with values of leading shape \(6,\) raised RuntimeError.*from the right")
class ForgetsToBroadcast(LogLinear):
    def mean(self, values, inputs):
        return inputs.linear(values["beta"]) + values["mu"]


@told("other results for a batch of values")
class MixesChains(Shifted):
    def shift(self, a, inputs):
        return a.mean()


@told("another result when the other specimens change")
class CentresOnTheInputs(Shifted):
    def shift(self, a, inputs):
        x = inputs.covariates[..., 0]
        return a * (x - x.mean(-2, keepdim=True))


@told("counts the padding")
class CountsPadding(Shifted):
    def shift(self, a, inputs):
        return a * torch.exp(-inputs.defects["position"] / 50).sum(-1, keepdim=True)


@told("data stacked by fit")
class IndexesDataFromTheLeft(Shifted):
    def shift(self, a, inputs):
        return a * inputs.covariates[:, :, 0]


@told(r"gradient of mean\(\) in 'a' is not its slope")
class Detaches(Shifted):
    def shift(self, a, inputs):
        return a.detach()


@told("no finite first derivative in a")
class RootOfZero(Shifted):
    def shift(self, a, inputs):
        return (a.exp() * inputs.defects["area"]).sqrt().sum(-1, keepdim=True)


@told("no finite second derivative in .*a")
class Cusp(Shifted):
    def shift(self, a, inputs):
        return a.abs() ** 1.5


@told("changes its arguments")
class WritesInPlace(Shifted):
    def shift(self, a, inputs):
        return a.mul_(2).add_(1)


@told("float64")
class SinglePrecision(LogLinear):
    def mean(self, values, inputs):
        return super().mean(values, inputs).float()


@told(r"has shape \(13, 1\).*should have \(13, 5\)")
class OneZone(LogLinear):
    def mean(self, values, inputs):
        return super().mean(values, inputs)[..., :1]


@told(r"extra_variance\(\) is negative")
class NegativeForNewLots(LogLinear):
    def extra_variance(self, values, inputs):
        return as_tensor(-0.01) * (inputs.batch < 0)


@told("Wrap it in Parameter")
class BarePrior(LogLinear):
    def parameters(self, context):
        return {**super().parameters(context), "a": dist.Normal(0.0, 1.0)}


@told("start of 'a' does not lie inside")
class StartsOutside(LogLinear):
    def parameters(self, context):
        return {**super().parameters(context), "a": Parameter(dist.HalfNormal(1.0), start=-1)}


@told("effects 'lot' have the scale 'missing'")
class EffectsWithoutScale(LogLinear):
    def parameters(self, context):
        return {**super().parameters(context), "lot": Effects("missing", context.batches)}


@told(r"log_factor\(\) has shape")
class UnsummedFactor(LogLinear):
    def log_factor(self, values):
        return -values["beta"].square()


@told(r"derived\(\)\['total'\] gives other results")
class SumsOverDraws(LogLinear):
    def derived(self, values):
        return {"total": (values["beta"].sum(), None)}


@told(r"must implement log_psi\(\)")
class Unwritten(Stress):
    name = "unwritten"


@told("not centred")
class Uncentred(Unwritten):
    def parameters(self, context):
        return {"free": Parameter(dist.Normal(0.0, as_tensor(1)), context.zones.labels)}

    def log_psi(self, values):
        return values["free"]


@told("other results for a batch of values")
class CentredOverEverything(Uncentred):
    def log_psi(self, values):
        return values["free"] - values["free"].mean()


@told("does not integrate to one")
class DropsAConstant(Softmin):
    def log_density(self, values, chain, level, zone):
        return super().log_density(values, chain, level, zone) + 0.01


@told(r"simulate\(\) does not draw from log_density")
class SimulatesTooWide(Softmin):
    def simulate(self, values, chain, generator):
        return super().simulate(values, replace(chain, spread=1.3 * chain.spread), generator)


@told(r"simulate\(\) does not draw from log_density")
class SimulatesWithoutLengths(Hardmin):
    def simulate(self, values, chain, generator):
        return super().simulate(values, replace(chain, length=chain.length**0), generator)


@told("global random stream")
class IgnoresTheGenerator(Softmin):
    def simulate(self, values, chain, generator):
        return super().simulate(values, chain, None)


@told(r"predictive\(\) disagrees")
class PredictsWithoutTheLotVariance(Softmin):
    def predictive(self, values, chain):
        own = self.spread(values)[..., None].expand_as(chain.spread)
        return super().predictive(values, replace(chain, spread=own))


@told(r"log_survival\(\) disagrees")
class SubtractsTheOffset(Softmin):
    def log_survival(self, values, chain, level, offset):
        return super().log_survival(values, chain, level, -offset)


@told("has_size_effect is true")
class ClaimsASizeEffect(Softmin):
    has_size_effect = True

    def _log_weights(self, values, chain):
        return (-len(chain.length) * chain.capacity).log_softmax(-1)


@pytest.mark.parametrize(("cls", "message"), BROKEN)
def test_the_fault_is_named(cls, message):
    assert_told(cls, message)


def test_the_base_of_the_broken_components_is_sound():
    check_component(Shifted)


def test_a_covariate_in_large_units_raises_no_false_alarm(tmp_path):
    rows = [f"{20 + row % 7},{row % 3 + 1},{1e10 + 3e8 * row}" for row in range(12)]
    (tmp_path / "tests.csv").write_text("\n".join(["strength,failure_zone,moe", *rows]))
    data = {"path": str(tmp_path / "tests.csv"), "covariates": ["moe"]}
    check_component(LogLinear, data=data, zones={"count": 3})


def test_a_refusal_says_how_to_give_other_specimens():
    with pytest.raises(AssertionError, match=r"needs two lots.*give check_component `data`"):
        check_component(build("strength", "batch"), data="simulated")
