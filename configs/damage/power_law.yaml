name: power_law
exponent: learn # or a number, such as 16 for glass; one rate of loading cannot give it
inert_time: null # seconds below which strengths level off, or learn; null learns it if the tests show it
flat_in_log: false # true only in fits saved before format 4
