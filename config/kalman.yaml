# The extended Kalman filter and smoother, with a full covariance of 363 by 363 numbers.
output: runs/kalman
model:
  name: shallow-water
  truncation: 10
initial:
  case: climate
  time: 2022-01-01T03:00Z
  perturbation: 1 # the first guess is off by a draw from B, which is the first covariance
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-04T00:00Z
analysis:
  method: ekf # try reduced-rank and 4dvar, each with an output of its own
  kalman: {scale: 0.02} # the twin's model is perfect
background_error: {wind_std: 1, length_scale: 1500km}
observations:
  - name: scattered
    network: {type: random, count: 10}
    error: {height: 10, u: 2, v: 2}
