# @package _global_
# He and Wong's Douglas-fir crossarms. With no data.path, the specimens are synthetic.
defaults:
  - override /data: simulated
  - override /material: douglas_fir
  - override /loading: overhanging_cantilever

data:
  n: 198
  # From the four gammas that the paper prints, and the fifth that its constraint implies.
  log_psi: [-0.047, 0.161, 0.356, -0.046, -0.424]
  link: {name: softmin, k: 5}
  seed: 0
loading:
  span: 96
  width: 3.5
  depth: 4.5
  angle: 72.5 # the load is 17.5 degrees off the width
zones:
  count: 5
stress:
  size: 5
  prior: theory
  scale: 0.2
baseline: theory
cv:
  with_fit: true

published:
  source: He and Wong, from the 198 real crossarms, with the Softmin at k = 5
  estimates: # mean, sd, 2.5%, 97.5%
    mu: [2.3248, 0.0236, 2.2783, 2.3703]
    sigma_theta: [0.2598, 0.0130, 0.2362, 0.2872]
    beta[tka_tension]: [-0.0351, 0.0112, -0.0569, -0.0132]
    beta[tka_compression]: [-0.0145, 0.0108, -0.0357, 0.0067]
    beta[tkc_tension]: [-0.0012, 0.0133, -0.0271, 0.0252]
    beta[tkc_compression]: [-0.0116, 0.0145, -0.0396, 0.0172]
    gamma[1]: [-0.0466, 0.0455, -0.1366, 0.0423]
    gamma[2]: [-0.1011, 0.0760, -0.2505, 0.0464]
    gamma[3]: [0.9564, 0.1027, 0.7612, 1.1629]
    gamma[4]: [-0.3863, 0.1176, -0.6235, -0.1609]
  scores: {chi2: 0.0035, kl: 0.0018, brier: 0.5830, hit_rate: 0.580808, top2_rate: 0.782828}
  baseline_scores: {chi2: 5.1024, kl: 0.4016, brier: 0.6138, hit_rate: 0.575758, top2_rate: 0.757576}
  held_out: {rmse: 0.2542, mae: 0.1968, brier: 0.5970, hit_rate: 0.5808, top2_rate: 0.7828}
