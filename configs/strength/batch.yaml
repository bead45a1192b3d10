name: batch
beta_scale: null # prior sd of beta; null for 100, widened for a covariate in tiny numbers
scale: 0.5 # of the half-normal prior on sigma_batch
