name: hmc
chains: null # null for 32 in a small fit on its own, otherwise 8
warmup: 100
draws: 500 # per chain
target_accept: 0.85
retries: 2 # further tries, with smaller steps and more draws, if the fit falls short
