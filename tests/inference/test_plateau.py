import pytest
import torch
from making import synthetic
from scipy import stats

from weaklink.inference.plateau import Plateau
from weaklink.inference.target import Target

Z = torch.linspace(-3, 3, 13, dtype=torch.float64)


def log_gammas(*shapes):
    """One fit for each shape. The smaller it is, the longer the left tail of the second column."""
    shape = torch.tensor(shapes).double()[:, None]

    def log_density(x):
        return shape * x[..., 1] - x[..., 1].exp() - 0.5 * x[..., 0].square()

    return Plateau.along(1, log_density, torch.cat([0 * shape, shape.log()], -1), 100)


def test_a_plateau_is_mapped_to_its_quantiles_and_a_peak_is_left_alone():
    points = torch.stack([Z, Z], -1).expand(2, -1, -1).clone().requires_grad_()
    mapped, log_jacobian = log_gammas(0.8, 30.0)(points)
    scores = stats.norm.ppf(stats.loggamma(0.8).cdf(mapped[0, :, 1].detach()))
    assert scores == pytest.approx(Z.numpy(), abs=0.1)
    assert torch.equal(mapped[1], points[1])
    assert torch.equal(mapped[..., 0], points[..., 0])
    (slopes,) = torch.autograd.grad(mapped[..., 1].sum(), points)
    assert torch.allclose(log_jacobian, slopes[..., 1].log())
    assert log_gammas(30.0) is None


@pytest.mark.slow
def test_the_hard_mins_scatters_do_not_move_with_the_spline():
    model = synthetic(link="hardmin", loading="cantilever", data={"n": 40})
    centring = Target.at_mode(model, model.data).transforms[-1]
    moved = {
        name: centring.mixing[..., columns].any() for name, columns in model.space.columns.items()
    }
    assert moved["mu"]
    assert not (moved["sigma_theta"] or moved["sigma_zone"])


@pytest.mark.slow
def test_a_hard_min_whose_spline_may_collapse_becomes_nearly_normal(monkeypatch):
    """Survivors and unknown zones leave it in doubt whether the stress departs from theory."""
    model = synthetic(
        data={"n": 100, "proof_stress": 14, "unknown_share": 0.2},
        material="douglas_fir",
        loading="cantilever",
        link={"name": "hardmin", "scatter": "weibull"},
        stress={"prior": "theory", "scale": 0.2},
    )

    def spread_of_weights():
        target = Target.at_mode(model, model.data)
        random = torch.Generator().manual_seed(0)
        z = torch.randn(1, 200, target.dimension, generator=random).double()
        log_weights = target.log_density(z) + 0.5 * z.square().sum(-1)
        return log_weights.std().item()

    straightened = spread_of_weights()
    monkeypatch.setattr(Plateau, "along", lambda *arguments: None)
    assert straightened < 1 < spread_of_weights()
