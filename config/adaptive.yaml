# Twenty days of a twin experiment whose errors are all misstated, by factors of 2.5 or more.
# Watch tuning.csv put them right, and check the innovations with `barovar calibrate` or the report.
output: runs/adaptive
model: {name: barotropic, truncation: 21}
initial:
  case: climate
  time: 2022-01-01T00:00Z
  perturbation: 1
nature:
  model: {deformation_radius: 1500km} # the model has 1000km, so each forecast adds error
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-21T00:00Z
analysis:
  method: 3dvar
  outer_loops:
    - {iterations: 40}
background_error: {wind_std: 1.6, length_scale: 850km}
tuning: {adapt: both}
observations:
  - name: sondes
    error: {height: 4, u: 5, v: 5} # what the analysis is told at first
    network:
      count: 800
      noise: {height: 10, u: 2, v: 2} # what is added
  - name: perfect # its departures in jo.csv are the background's true error
    use: passive
    network:
      count: 200
      noise: {height: 0, u: 0, v: 0}
forecast: {length: none}
calibrate: {method: hollingsworth-lonnberg}
