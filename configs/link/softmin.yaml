name: softmin
k: 5.0 # a positive number, or learn
k_median: 5.0 # a learned k ~ LogNormal(log k_median, k_log_sd)
k_log_sd: 1.0
sigma_eps: 0.01 # measurement error, in log strength
precision_shape: 0.001 # 1 / sigma_theta^2 ~ Gamma(precision_shape, precision_rate)
precision_rate: 0.001
