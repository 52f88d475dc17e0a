# Lorenz-96 as a twin: 40 variables, all observed each 0.05 of its time, which is 6h, with R = I.
# These are 1,200 cycles. docs/lorenz.md has the settings of each method, and their errors.
output: runs/lorenz96
model:
  name: lorenz96
  size: 40
  forcing: 8
  time_step: 3h # the analysis is in the middle of a window, so a window takes two steps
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
background_error: {climatology: 0.02}
screening: {background_check: none}
observations:
  - name: all
    network: {type: grid} # or every other variable, with `stride: 2`
    error: {x: 1}
# A cycle takes far less time than writing a file, so few are written.
forecast: {length: none}
archive:
  analysis: {every: 30d}
  feedback: {every: 30d}
checkpoint: {interval: 1s}
