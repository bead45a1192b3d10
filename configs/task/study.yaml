# @package _global_
defaults:
  - override /inference: hmc

task: study

# Thousands of fits, of which only means and intervals are kept.
inference:
  chains: 4

# Fixed folders, so that the same command resumes.
hydra:
  run:
    dir: outputs/study
  sweep:
    dir: multirun/study
