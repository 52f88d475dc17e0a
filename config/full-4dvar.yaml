# Two days of a twin experiment, analysed by minimising the nonlinear cost itself.
output: runs/full-4dvar
model: {name: shallow-water, truncation: 21}
initial:
  case: climate
  time: 2022-01-01T00:00Z
  perturbation: 1 # the first guess is the truth plus a draw from B
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-03T00:00Z
analysis:
  method: 4dvar-full
  iterations: 60 # evaluations of the cost and its gradient
  tolerance: 1e-3
background_error: {wind_std: 1, length_scale: 800km}
observations:
  - name: scattered
    network: {type: random, count: 20, every: 1h}
forecast: {length: none}
