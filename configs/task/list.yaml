# @package _global_
task: list
