# Two months of a twin reanalysis at T42, in four streams that are joined into one archive.
output: runs/reanalysis
model:
  name: shallow-water
  truncation: 42
initial:
  case: climate
  time: 2022-01-01T00:00Z
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-02-28T18:00Z
streams:
  count: 4 # side by side on four ranks or more, and otherwise in turn
  overlap: 5d # lengthen it if seams.csv shows streams that have not met
analysis:
  method: 4dvar
  outer_loops:
    - {truncation: 42, iterations: 30}
background_error: {wind_std: 1, length_scale: 500km}
# Each stream starts as far off as a random day, so the check would reject good observations.
screening: {background_check: none}
observations:
  - name: scattered
    network: {type: random, count: 300}
    error: {height: 10, u: 2, v: 2}
forecast: {length: 5d, every: 5d, output_every: 24h}
