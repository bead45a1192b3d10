name: loglinear
beta_scale: null # prior sd of beta; null for 100, widened for a covariate in tiny numbers
interactions: null
