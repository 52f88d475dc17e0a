# Hybrid 4D-Var on a network that is dense over northern land and thin elsewhere.
# An LETKF of 20 members gives three quarters of B. The first guess starts near the truth.
output: runs/hybrid
model:
  name: shallow-water
  truncation: 21
initial:
  case: climate
  time: 2022-01-01T00:00Z
  perturbation: 1
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-11T00:00Z
  timeslot: 3h
analysis:
  method: hybrid # try 3denvar, 4denvar and 4dvar, each with an output of its own
  outer_loops:
    - {truncation: 21, iterations: 25}
  hybrid: {ensemble_weight: 0.75}
ensemble:
  members: 20
  localisation: 3000km
  inflation: {relaxation_spread: 0.15, additive: none} # the model is perfect
observations:
  - name: sondes
    network: {type: radiosondes, count: 150}
    error: {height: 10, u: 2, v: 2}
  - name: aircraft
    network: {type: aircraft, count: 20, every: 3h}
    error: {u: 3, v: 3}
  - name: scattered # without these, 4D-Var loses the truth over the southern oceans in some weeks
    network: {type: random, count: 20}
    error: {height: 10, u: 3, v: 3}
forecast: {length: 3d, every: 48h, output_every: 24h}
