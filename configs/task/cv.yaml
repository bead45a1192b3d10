# @package _global_
defaults:
  - override /inference: hmc

task: cv
