# What is each observing system worth? Thirty days of 4D-Var at T42, in five variants.
# Run it with `barovar experiment`; then `barovar report` draws the answer.
output: runs/ose
model:
  name: shallow-water
  truncation: 42
initial:
  case: climate
  time: 2022-01-01T00:00Z
nature:
  model: {truncation: 85}
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-31T00:00Z
analysis:
  method: 4dvar
  outer_loops:
    - {truncation: 42, iterations: 20}
background_error: {wind_std: 1, length_scale: 500km}
# The first guess is as far off as a random day, so the check would reject good observations.
screening: {background_check: none}
observations:
  - name: radiosondes
    network: {type: radiosondes}
    error: {height: 10, u: 2, v: 2}
  - name: aircraft
    network: {type: aircraft}
    error: {u: 3, v: 3}
  - name: geostationary
    network: {type: geostationary}
    error: {u: 4, v: 4}
  - name: polar
    network: {type: polar}
forecast: {length: 5d, every: 24h, output_every: 24h}

experiment:
  spin_up: 8d
  variants:
    no radiosondes: {deny: radiosondes}
    no satellite: {deny: [geostationary, polar]}
    added lidar:
      add: {name: lidar, network: {type: lidar}, error: {los_wind: 2}}
    no observations: {deny: all, analysis.method: none}
