# A model with misplaced jets: weak-constraint 4D-Var against strong. Run it with `barovar experiment`.
output: runs/weak-constraint
model:
  name: shallow-water
  truncation: 21
  jets: {speed: 40}
initial:
  case: climate
  time: 2022-01-01T00:00Z
  perturbation: 1
nature:
  model: {jets: {speed: 50}}
cycle:
  first: 2022-01-01T12:00Z
  last: 2022-01-21T00:00Z
  window: 12h
analysis:
  method: 4dvar-weak
  weak_constraint: {carry: 0.9}
  outer_loops:
    - {iterations: 20}
background_error: {wind_std: 1, length_scale: 800km}
screening: {background_check: none}
observations:
  - name: scattered
    network: {type: random, count: 60}
    error: {height: 10, u: 2, v: 2}
forecast: {length: 24h, every: 12h, output_every: 24h}

experiment:
  control: weak
