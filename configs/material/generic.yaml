name: generic
unit: null # of strength, for the report
mu_bounds: null # [low, high] in natural logs; null for wide ones from the data
