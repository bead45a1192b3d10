# @package _global_
defaults:
  - override /inference: hmc

task: study

# Fixed folders, so that the same command resumes.
hydra:
  run:
    dir: outputs/study
  sweep:
    dir: multirun/study
