# An ensemble of data assimilations in a twin experiment, and a B that is learnt from its members.
#   barovar cycle eda.yaml
#   barovar calibrate eda.yaml
#   barovar cycle eda.yaml --set output=runs/eda-calibrated --set analysis.method=4dvar \
#       --set background_error.file=runs/eda/background_error.nc
output: runs/eda
model:
  name: shallow-water
  truncation: 21
initial:
  case: climate
  time: 2022-01-01T00:00Z
  perturbation: 1 # the first guess is the truth plus a draw from B, as each member is from it
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-11T00:00Z
analysis:
  method: eda
  outer_loops:
    - {truncation: 21, iterations: 25}
  eda:
    outer_loops: # of the members
      - {truncation: 21, iterations: 15}
ensemble: {members: 10}
observations:
  - name: scattered
    network: {type: random, count: 150}
    error: {height: 10, u: 2, v: 2}
forecast: {length: none}
