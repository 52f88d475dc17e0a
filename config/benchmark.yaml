# The reference cycle of `barovar bench`: T127, 75 iterations, 30,000 observations a window.
output: runs/benchmark
model:
  name: shallow-water
  truncation: 127
initial:
  case: climate
  time: 2022-01-01T03:00Z
  perturbation: 1
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-01T18:00Z
analysis:
  method: 4dvar
  outer_loops: # the second loop corrects the first one's cheap steps
    - {truncation: 42, iterations: 50, time_step: 1h, scheme: rk2}
    - {truncation: 63, iterations: 25, time_step: 1h, scheme: rk4}
  tolerance: 0 # every iteration runs
observations:
  - name: scattered
    # 12 x 834 places with three variables each, in all seven timeslots
    network: {type: random, count: 834, every: 30min, offset: 15min}
forecast: {length: none}
verify: {free_run: false}
