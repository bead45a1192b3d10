name: douglas_fir
unit: ksi
mu_bounds: [-3.0, 5.0] # natural logs of ksi
faces: true # synthetic knots on the tension and compression faces apart
