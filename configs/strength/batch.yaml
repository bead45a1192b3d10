name: batch
beta_scale: null # prior sd of beta; null for 100, widened for a covariate in tiny numbers
interactions: null
scale: null # of a half-normal prior on sigma_batch; null for a half-Cauchy scaled to the strengths
