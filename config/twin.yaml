# Thirty days of a twin experiment at T42, with observations spread through each window.
output: runs/twin
model:
  name: shallow-water
  truncation: 42
initial:
  case: climate
  time: 2022-01-01T00:00Z
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-31T00:00Z
analysis:
  method: 4dvar # try fgat and 3dvar, each with an output of its own
  outer_loops:
    - {truncation: 42, iterations: 30}
background_error: {wind_std: 1, length_scale: 500km}
# The first guess is as far off as a random day, so the check would reject good observations.
screening: {background_check: none}
observations:
  - name: scattered
    network: {type: random, count: 150}
    error: {height: 10, u: 2, v: 2}
forecast: {length: 5d, every: 48h, output_every: 24h}
