name: hmc
chains: null # null for 8; up to 256 in a small Softmin fit on its own, if draws is null too
warmup: 100
draws: null # per chain; null for 500, or 250 with 64 chains or more
target_accept: 0.85
retries: 2 # further tries, with smaller steps and more draws, if the fit falls short
