name: power_law
exponent: learn # or a number, such as 16 for glass; one rate of loading cannot give it
