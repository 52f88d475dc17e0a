# Weak-constraint 4D-Var against strong, with a model whose jets are a fifth too weak.
# Run it with `barovar experiment`; `barovar cycle` runs the control alone.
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
  variants:
    strong: {analysis.method: 4dvar, analysis.weak_constraint: null}
    not carried: {analysis.weak_constraint.carry: 0}
    forced forecasts: {analysis.weak_constraint.in_forecasts: true}
