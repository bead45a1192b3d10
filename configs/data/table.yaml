name: table
path: null # the specimen table: CSV, TSV, txt, xlsx, xls or ods; or a folder, pattern or list
sheet: null # its sheet, by name or counted from 1; or a list, or all
header_row: null # the row that names the columns, if it is not found
last_row: null # the table's last row, if it is not found
id: specimen # column of ids; without one, ids are row numbers
strength: strength # column of strengths
load: null # column of failure loads, in place of strengths
zone: failure_zone # column of failure zones; null if they were not recorded
position: null # column of failure positions, in place of zones
origin: null # column of flaw types; an empty cell or ? is unknown
rig: null # column that names each specimen's loading
dimensions: null # loading keys that differ by specimen, with their columns: {width: b, depth: h}
censored: censored # column that marks survivors, if there is one; null if every specimen broke
broke: null # in its place, a column in which yes or 1 means that the specimen broke
batch: batch # column of lots, if there is one
group: null # column of conditions or grades, each of which task=design treats by itself
where: null # keeps only some specimens, as in {condition: wet} or {grade: [A, B]}
row_zone: null # in a long table, the column of each row's zone, unless it is named "zone"
defects: null # a second table, with a row for each defect
defects_sheet: null # its sheet; given alone, a sheet of data.path
covariates: null # names; null for every family NAME_1..NAME_r, [] for none
strength_at: null # failure_zone or peak; null means peak for loads and for named zones
first_zone: null # 0 or 1: the number of the first zone in the column of failure zones
decimal: null # point or comma, where the file does not show which
encoding: null # such as cp1250, for text that is not Unicode
synthetic: false # true labels the results as made up
units: null # of columns whose headers give none or a wrong one: {Fmax: N, a0: mm}
rate: null # the rate of stress or load: a column, or one value such as 2MPa/s
ramp_time: null # in its place, the time in which the load rose: a column, or one value
held_for: null # column of times under a steady load
count: null # in a tally, the column of how many specimens each row stands for
repeats: refuse # or drop or keep: rows that repeat earlier ones
position_from: null # centre, if positions are distances from mid-span
defect_id: null # the ids in the list of defects, if not named like data.id
defect_position: position # the positions in that list
layout: null # a run's layout.yaml, so that nothing is guessed
exclude: null # tests to leave out, by id and with reasons: {C-107: slipped in the grip}
withstood: null # column of the highest stress or load that each is known to have carried
nominal_thickness: null # normalises each strength to this thickness of a ply
thickness: null # the column of measured thicknesses to normalise by
plies: null # the number of plies in that thickness: a column, or one number
