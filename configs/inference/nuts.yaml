name: nuts
chains: 4
warmup: 100
draws: 500 # per chain
target_accept: 0.8
retries: 2 # further tries, with smaller steps and more draws, if the fit falls short
max_tree_depth: 8
