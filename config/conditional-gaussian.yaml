# Stochastic Lorenz-63, of which only x is observed, each 0.005 of its time, for 100 cycles.
# Given that path, y and z are Gaussian, and the filter has their mean and covariance in closed form.
output: runs/conditional-gaussian
model:
  name: lorenz63
  time_step: 432s
  noise: {x: 5, y: 5, z: 5}
initial:
  case: climate
  time: 2000-01-01T03:00Z
  perturbation: 1 # the first guess is the truth, plus a draw from B
cycle:
  first: 2000-01-01T06:00Z
  last: 2000-01-26T00:00Z
  window: 6h
  timeslot: 432s
analysis:
  method: conditional-gaussian
# The check compares with a forecast that has seen none of the window, and would tear gaps in x.
screening: {background_check: none}
observations:
  - name: path
    network: {type: grid, variables: x, every: 432s}
    error: {x: 0.1}
forecast: {length: none}
