# Ten days of a twin experiment at T21, with an LETKF of 20 members.
output: runs/letkf
model:
  name: shallow-water
  truncation: 21
initial:
  case: climate
  time: 2022-01-01T03:00Z
  perturbation: 1 # the first guess is the truth, plus a draw from B
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-11T00:00Z
analysis:
  method: letkf # try enkf and eakf, each with an output of its own
ensemble:
  members: 20
  localisation: 2500km
  inflation: {relaxation_spread: 0.15, additive: none} # the model is perfect
# The members start as draws of this.
background_error: {wind_std: 1, length_scale: 800km}
observations:
  - name: scattered
    network: {type: random, count: 50}
    error: {height: 10, u: 2, v: 2}
forecast: {length: none}
