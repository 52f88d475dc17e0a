# A twin experiment with gross and correlated errors, and an analysis that allows for both.
# Compare with --set observations.scattered.varqc.type=none, or with
# --set observations.hourly.correlation.share=0, each with an output of its own.
output: runs/quality-control
model:
  name: barotropic
  truncation: 21
initial:
  case: climate
  time: 2022-01-01T00:00Z
  perturbation: 1 # the first guess is the truth plus a draw from B
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-31T00:00Z
analysis:
  method: 4dvar
  outer_loops:
    - {iterations: 30}
background_error: {wind_std: 0.3, length_scale: 800km}
observations:
  - name: scattered
    network:
      type: random
      count: 100
      gross_errors: {probability: 0.05, smallest: 3, largest: 5}
    error: {height: 10, u: 2, v: 2}
    varqc: {type: gaussian-flat, probability: 0.05}
  - name: hourly
    network:
      count: 100
      every: 1h
      correlation: {time_scale: 12h, share: 0.9} # of the simulated noise
    error: {height: 10, u: 2, v: 2}
    correlation: {time_scale: 12h, share: 0.9} # what the analysis assumes
forecast: {length: none}
