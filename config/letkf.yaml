# Ten days of a twin experiment at T21, in which an LETKF of 20 members finds the truth.
output: runs/letkf
model:
  name: shallow-water
  truncation: 21
initial:
  case: climate
  time: 2022-01-01T00:00Z
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-11T00:00Z
analysis:
  method: letkf # try enkf and eakf, each with an output of its own
ensemble:
  members: 20
  localisation: 2500km
  inflation: {relaxation_spread: 0.5, additive: 0.05}
# The members start as draws of this, and additive inflation draws from it too.
background_error: {wind_std: 1, length_scale: 800km}
# The first guess is as far off as a random day, so the check would reject good observations.
screening: {background_check: none}
observations:
  - name: scattered
    network: {type: random, count: 50}
    error: {height: 10, u: 2, v: 2}
forecast: {length: none}
