# @package _global_
# He and Wong's simulation study. All of its data are synthetic.
defaults:
  - override /material: douglas_fir
  - override /task: study

material:
  faces: false
stress:
  size: 4
