# @package _global_
defaults:
  - override /data: simulated

task: simulate
