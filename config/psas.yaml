# Two days of a twin experiment, analysed in observation space.
# With --set analysis.method=4dvar --set analysis.precondition=false and an output of its own, the
# analyses are the same.
output: runs/psas
model: {name: shallow-water, truncation: 21}
initial:
  case: climate
  time: 2022-01-01T00:00Z
  perturbation: 1 # the first guess is the truth plus a draw from B
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-03T00:00Z
analysis:
  method: 4dpsas # or 3dpsas
  outer_loops:
    - {truncation: 15, iterations: 20}
    - {iterations: 15}
background_error: {wind_std: 1, length_scale: 800km}
observations:
  - name: scattered
    network: {type: random, count: 20, every: 1h}
forecast: {length: none}
