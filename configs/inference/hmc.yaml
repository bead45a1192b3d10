name: hmc
# With neither set: 8 x 500; 4 x 1000 for one of many fits; up to 256 x 250 for a small lone Softmin.
chains: null # null for 8
warmup: 100
draws: null # per chain; null for 500, or 250 with 64 chains or more
target_accept: 0.85
retries: 2 # further tries, with smaller steps and more draws, if the fit falls short
