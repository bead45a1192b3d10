name: neighbourhood
beta_scale: null # prior sd of beta; null for 100, widened for a covariate in tiny numbers
interactions: null
share_a: 1.0 # share ~ Beta(share_a, share_b)
share_b: 1.0
