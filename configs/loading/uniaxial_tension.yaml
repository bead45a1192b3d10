name: uniaxial_tension
span: null # null for the length of the zones
start: null # the position at which the span begins; null for 0
area: null # turns a load into a stress
