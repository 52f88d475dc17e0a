# Ten days of a twin experiment in which a sounder has a scan bias. Watch bias.csv find it.
output: runs/varbc
model: {name: barotropic, truncation: 21}
initial:
  case: climate
  time: 2022-01-01T00:00Z
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-11T00:00Z
analysis:
  method: 4dvar
  outer_loops:
    - {iterations: 30}
background_error: {wind_std: 1, length_scale: 700km}
# The first guess is as far off as a random day, so the check would reject good observations.
screening: {background_check: none}
observations:
  - name: anchor # uncorrected, so it tells an instrument's bias from the model's
    network: {type: random, count: 100}
  - name: sounder
    network:
      type: random
      count: 200
      variables: radiance
      bias: {radiance: {constant: 2, scan: 1.5, scan2: -3}} # injected, in W m-2
    bias:
      - {variables: radiance, predictors: [constant, scan, scan2], adaptation: 36h}
  - name: newcomer # monitored: its bias is estimated, but it has no say in the analysis
    use: passive
    network:
      type: random
      count: 200
      variables: radiance
      bias: {radiance: {constant: -4, scan: -2, scan2: 2}}
    bias:
      - {variables: radiance, predictors: [constant, scan, scan2], adaptation: 36h}
forecast: {length: none}
