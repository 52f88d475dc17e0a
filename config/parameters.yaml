# Ten days of a twin experiment whose model starts with three parameters 50% wrong.
# Watch parameters.csv find the truth's: 2000 m, 1296000 s (15 days) and 43200 s (12 hours).
output: runs/parameters
model:
  name: shallow-water
  truncation: 21
  equivalent_depth: 3000
  drag: 180h
  diffusion: {order: 8, e_folding: 18h}
nature:
  model:
    equivalent_depth: 2000
    drag: 15d
    diffusion: {order: 8, e_folding: 12h}
initial:
  case: climate
  time: 2022-01-01T00:00Z
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-11T00:00Z
analysis:
  method: 4dvar
  outer_loops:
    - {iterations: 30}
  parameters: # held for a day, or they would take the blame for the poor first guess
    equivalent_depth: {std: 0.05, from: 2022-01-02T06:00Z}
    drag: {std: 0.05, from: 2022-01-02T06:00Z}
    diffusion: {std: 0.05, from: 2022-01-02T06:00Z}
background_error: {wind_std: 0.3, length_scale: 700km}
# The first guess is as far off as a random day, so the check would reject good observations.
screening: {background_check: none}
observations:
  - name: scattered
    network: {type: random, count: 300}
    error: {height: 5, u: 1, v: 1}
forecast: {length: none}
