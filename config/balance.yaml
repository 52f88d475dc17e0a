# Three ways to keep gravity waves out of 4D-Var, in a twin at T21. Run it with `barovar experiment`.
# Each variant's figures.csv has its noise.
output: runs/balance
model:
  name: shallow-water
  truncation: 21
initial:
  case: climate
  time: 2022-01-01T00:00Z
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-21T00:00Z
analysis:
  method: 4dvar
  outer_loops:
    - {iterations: 30}
background_error: {wind_std: 1, length_scale: 800km}
balance: {noise: true}
# The first guess is as far off as a random day, so the check would reject good observations.
screening: {background_check: none}
observations:
  - name: scattered
    network: {type: random, count: 150}
    error: {height: 10, u: 2, v: 2}
forecast: {length: 1d, every: 12h, output_every: 24h}

experiment:
  spin_up: 5d
  variants:
    digital filter: {analysis.digital_filter: true}
    normal modes: {balance.normal_modes: true}
    incremental update: {balance.iau: true}
