name: svi
draws: 4000 # from the fitted guide
max_steps: 3000
particles: 16
learning_rate: 0.05
tolerance: 0.05 # it has settled when the guide moves less than this, in posterior sds
