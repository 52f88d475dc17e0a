# Standard errors of the analysis, in a twin with few observations.
output: runs/analysis-error
model:
  name: shallow-water
  truncation: 15
initial:
  case: climate
  time: 2022-01-01T03:00Z
  perturbation: 1 # the first guess is off by a draw from B, so the first estimate should hold
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-02T00:00Z
analysis:
  method: 4dvar
  outer_loops:
    - {iterations: 30}
  error_estimate: {pairs: 40} # try `from: minimisation`, which needs no eigensolver
background_error: {wind_std: 1, length_scale: 1200km}
observations:
  - name: scattered
    network: {type: random, count: 20}
    error: {height: 10, u: 2, v: 2}
