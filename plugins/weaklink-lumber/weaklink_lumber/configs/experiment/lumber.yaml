# @package _global_
# The Douglas-fir boards of Fan, Wong and Zidek, pulled to failure. Needs data.path=FOLDER.
defaults:
  - override /data: lumber
  - override /material: lumber
  - override /strength: knot_decay
  - override /stress: theory
  - override /inference: hmc

zones: # between the grips, in inches
  count: 8
  start: 24
  end: 120
link:
  k: learn
