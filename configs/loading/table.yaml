name: table
path: null # a file of position and stress
sheet: null
position: position # its columns
stress_column: stress
decimal: null
encoding: null
load: null # the load under which the stresses were computed; turns a load into a stress
positions: null # the table itself, in place of a file
stresses: null
span: null # stretches the table; null for its own length
start: null # moves it; null for its own first position
table_unit: null # of its stresses, if its header does not give it
position_unit: null
