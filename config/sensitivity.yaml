# What a two-day forecast for Europe depends on, in a small twin experiment.
#   barovar sensitivity sensitivity.yaml     starts from the initial state, with the errors of B
#   barovar cycle sensitivity.yaml
#   barovar sensitivity sensitivity.yaml --set sensitivity.analysis=2022-01-03T00:00Z
output: runs/sensitivity
model:
  name: shallow-water
  truncation: 21
initial:
  case: climate
  time: 2022-01-01T00:00Z
  perturbation: 1
nature:
  initial: {perturbation: 0} # so the first guess is off by one draw from B
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-03T00:00Z
background_error: {wind_std: 1, length_scale: 800km}
observations:
  - name: scattered
    network: {type: random, count: 60}
    error: {height: 10, u: 2, v: 2}
sensitivity:
  lead: 48h
  region: {south: 35, north: 70, west: -15, east: 35}
  vectors: 5
  targeting: {variable: v, error: 2}
