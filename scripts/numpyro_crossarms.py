"""The paper's crossarm model as a statistician would write it in NumPyro, without weaklink.

Usage: python scripts/numpyro_crossarms.py CROSSARMS.csv DRAWS SEED

It is the peer in `benchmark.py`. Four chains run in parallel, in float64, with a dense metric.
Theta is integrated out and the constraint is exact, as in weaklink. It writes the posterior's
summary and its diagnostics, and draws nothing.
"""

import json
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
from arviz_stats.base import array_stats
from scipy import linalg
from scipy.interpolate import BSpline

numpyro.set_host_device_count(4)
numpyro.enable_x64()

path, draws, seed = sys.argv[1:]
table = pd.read_csv(path)
names = ["tka_tension", "tka_compression", "tkc_tension", "tkc_compression"]
knots = np.stack([table.filter(regex=f"^{name}_").to_numpy() for name in names], -1)
log_strength, zone = np.log(table["strength"].to_numpy()), table["failure_zone"].to_numpy() - 1

midpoints = (np.arange(5) + 0.5) / 5
breaks = np.pad(np.linspace(midpoints[0], midpoints[-1], 3), 3, mode="edge")
basis = BSpline.design_matrix(midpoints, breaks, 3).toarray()
theory = np.log(np.interp(midpoints, [0, 0.5, 1], [0, 1, 0]))
null = linalg.null_space(basis.sum(0)[None])
by_theory = np.linalg.lstsq(basis, theory - theory.mean())[0] @ null


def model() -> None:
    mu = numpyro.sample("mu", dist.Uniform(log_strength.min() - 2, log_strength.max() + 2))
    beta = numpyro.sample("beta", dist.Normal(0, 100).expand([len(names)]))
    precision = numpyro.sample("precision", dist.Gamma(0.001, 0.001))
    sigma_theta = numpyro.deterministic("sigma_theta", precision**-0.5)
    sigma_gamma = numpyro.sample("sigma_gamma", dist.HalfNormal(0.2))
    gamma = numpyro.sample("gamma", dist.Normal(by_theory, sigma_gamma))
    # What the paper's penalty on the sum leaves on sigma_gamma.
    numpyro.factor("sum", -0.5 * jnp.log(sigma_gamma**2 * (basis.sum(0) ** 2).sum() + 0.005**2))
    log_psi = numpyro.deterministic("log_psi", basis @ null @ gamma)
    mean = mu + knots @ beta
    numpyro.sample("zone", dist.Categorical(logits=-5 * (mean - log_psi)), obs=zone)
    at_break = mean[np.arange(len(zone)), zone]
    numpyro.sample("y", dist.Normal(at_break, jnp.hypot(sigma_theta, 0.01)), obs=log_strength)


kernel = numpyro.infer.NUTS(model, dense_mass=True)
mcmc = numpyro.infer.MCMC(
    kernel, num_warmup=500, num_samples=int(draws), num_chains=4, progress_bar=False
)
mcmc.run(jax.random.key(int(seed)))
found = {name: np.asarray(x) for name, x in mcmc.get_samples(group_by_chain=True).items()}
columns = {name: found[name] for name in ("mu", "sigma_theta", "sigma_gamma")}
columns |= {f"beta[{name}]": found["beta"][..., i] for i, name in enumerate(names)}
columns |= {f"log_psi[{j + 1}]": found["log_psi"][..., j] for j in range(5)}
rows = np.stack(list(columns.values()))
summary = {"parameter": list(columns), "mean": rows.mean((1, 2)), "sd": rows.std((1, 2))}
pd.DataFrame(summary).to_csv("summary.csv", index=False)
bulk, tail = array_stats.ess(rows).min(), array_stats.ess(rows, method="tail", prob=0.05).min()
converged = bool(array_stats.rhat(rows).max() <= 1.01 and min(bulk, tail) >= 400)
diagnostics = {"converged": converged, "min_ess_bulk": bulk, "min_ess_tail": tail}
Path("metrics.json").write_text(json.dumps({"diagnostics": diagnostics}))
