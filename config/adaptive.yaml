# Twenty days of a twin experiment whose errors are all misstated. Watch tuning.csv put them right,
# and then look at the innovations with `barovar report` or `barovar calibrate`.
output: runs/adaptive
model: {name: barotropic, truncation: 21}
initial:
  case: climate
  time: 2022-01-01T00:00Z
nature:
  model: {truncation: 31} # so the background has an error that no analysis can remove
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-21T00:00Z
analysis:
  method: 3dvar
  outer_loops:
    - {iterations: 40}
background_error: {wind_std: 3, length_scale: 700km}
tuning: {adapt: both}
observations:
  - name: sondes
    error: {height: 4, u: 5, v: 5} # what the analysis is told at first
    network:
      type: radiosondes
      every: 6h
      noise: {height: 10, u: 2, v: 2} # what is added
forecast: {length: none}
