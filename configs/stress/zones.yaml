name: zones
sd: 1.0 # prior sd of log psi about theory
