# @package _global_
# Ceramic rods in four-point bending, in N, mm and MPa. With no data.path, they are synthetic.
defaults:
  - override /data: simulated
  - override /material: ceramic
  - override /loading: round_bar
  - override /stress: theory
  - override /link: hardmin
  - override /inference: hmc

data:
  n: 60
  strength_at: peak
loading:
  span: 40
  inner_span: 20
  diameter: 4
zones:
  count: 40 # each is taken at its midpoint, so they must be short
link:
  scatter: weibull
  specimen_effect: false
