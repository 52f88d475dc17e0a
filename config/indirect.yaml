# Indirect measurements: `cycle` assimilates them, and `retrieve` turns them into height and wind.
output: runs/indirect
model:
  name: shallow-water
  truncation: 42
initial:
  case: williamson6
  time: 2022-01-01T00:00Z
  perturbation: 1                # the first guess is off by one draw from background_error
nature:
  initial: {case: williamson6}
cycle:
  first: 2022-01-01T03:00Z
analysis:
  method: 4dvar
  outer_loops:                   # each linearises wind_speed and radiance afresh
    - {truncation: 42, iterations: 20}
    - {truncation: 42, iterations: 20}
background_error: {wind_std: 3, length_scale: 800km, unbalanced_height_std: 30}
observations:
  # Both networks have the same 300 stations, so each report has five measurements.
  - name: sounder
    network: {type: stations, count: 300, variables: [radiance, path_height, los_wind], azimuth: 60}
    error: {radiance: 1, path_height: 10, los_wind: 1}
  - name: lidar
    network: {type: stations, count: 300, variables: [los_wind, wind_speed], azimuth: 150}
    error: {los_wind: 1, wind_speed: 2}
