# Learns B from a twin experiment's own forecasts and innovations.
#   barovar cycle calibrate.yaml
#   barovar calibrate calibrate.yaml
#   barovar cycle calibrate.yaml --set output=runs/calibrated \
#       --set background_error.file=runs/calibrate/background_error.nc
output: runs/calibrate
model:
  name: shallow-water
  truncation: 21
initial:
  case: climate
  time: 2022-01-01T00:00Z
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-21T00:00Z
analysis:
  method: 4dvar
  outer_loops:
    - {truncation: 21, iterations: 25}
# The first guess is as far off as a random day, so the check would reject good observations.
screening: {background_check: none}
observations:
  - name: scattered
    network: {type: random, count: 150}
    error: {height: 10, u: 2, v: 2}
forecast: {length: 24h, every: 6h, output_every: 6h}
calibrate:
  method: nmc # or quick, increments
  short_lead: 12h
  long_lead: 24h
