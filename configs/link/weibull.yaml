name: weibull
flaws: length # or surface or volume; or one for each origin, as in {pore: volume, scratch: surface}
size_effect: 1.0 # the risk goes as the effective size to this power; learn fits it
profile_per_origin: false # true learns a stress profile for each origin
specimen_effect: false # true adds sigma_theta and sigma_eps
sigma_eps: 0.01 # measurement error, in log strength
precision_shape: 0.001 # 1 / sigma_theta^2 ~ Gamma(precision_shape, precision_rate)
precision_rate: 0.001
