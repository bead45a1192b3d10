name: overhanging_cantilever
span: null # null for the length of the zones
start: null # the position at which the span begins; null for 0
support: null # distance between the two pins; null for half the span
width: null # with depth, turns a load into a stress
depth: null
angle: 0.0 # degrees between the load and the depth
