# Lorenz-63 as a twin: x, y and z are observed each 0.25 of its time, which is 6h, with R = 2 I.
# These are 1,200 cycles. docs/lorenz.md has the settings of each method, and their errors.
output: runs/lorenz63
model:
  name: lorenz63
  sigma: 10
  rho: 28
initial:
  case: climate
  time: 2000-01-01T03:00Z
  perturbation: 1 # the first guess is the truth, plus a draw from B
cycle:
  first: 2000-01-01T06:00Z
  last: 2000-10-27T00:00Z
  window: 6h
  timeslot: 3h
analysis:
  method: 3dvar
background_error: {climatology: 0.1}
screening: {background_check: none}
observations:
  - name: all
    network: {type: grid} # or x alone, with `variables: x`
    error: {x: 1.41421356, y: 1.41421356, z: 1.41421356}
# A cycle takes far less time than writing a file, so few are written.
forecast: {length: none}
archive:
  analysis: {every: 30d}
  feedback: {every: 30d}
checkpoint: {interval: 1s}
