# Every method that runs on the sphere, on the same observations: 20 days at T21, of a T42 nature.
# Run it with `barovar experiment`, which prints each method's errors and cost.
# The first run pays for the nature run, so for fair costs run `--variant none` before the rest.
output: runs/comparison
model:
  name: shallow-water
  truncation: 21 # the full covariance of `ekf` fits
initial:
  case: climate
  time: 2022-01-01T03:00Z
  perturbation: 1 # the first guess is the truth plus a draw from B
nature:
  model: {truncation: 42}
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-21T00:00Z
analysis:
  method: 4dvar
# B's size and each `error` are rounded from a run of 4dvar with `tuning.adapt: both`. The errors
# exceed the noise by what T21 cannot represent.
background_error: {wind_std: 2, length_scale: 800km}
# The check depends on the background, so each method would keep other observations.
screening: {background_check: none}
# No radiances, which `cressman` and `nudging` cannot use.
observations:
  - name: radiosondes
    network: {type: radiosondes, count: 200, noise: {height: 10, u: 2, v: 2}}
    error: {height: 14, u: 3.3, v: 3.3}
  - name: aircraft
    network: {type: aircraft, count: 20, every: 1h, noise: {u: 3, v: 3}}
    error: {u: 3.7, v: 3.7}
  - name: geostationary
    network: {type: geostationary, count: 10, noise: {u: 4, v: 4}}
    error: {u: 5, v: 5}
  - name: drifters
    network: {type: drifters, count: 40, noise: {height: 10}}
    error: {height: 10}
forecast: {length: 3d, every: 24h, output_every: 24h}
archive:
  precision: single
  variables: [height, u, v]
  analysis: {every: 5d}
  feedback: {every: 5d}
  forecast: none

experiment:
  control: 4dvar
  spin_up: 5d
  variants:
    none: {analysis.method: none}
    cressman: {analysis.method: cressman}
    nudging: {analysis.method: nudging}
    oi: {analysis.method: oi}
    3dvar: {analysis.method: 3dvar}
    3dpsas: {analysis.method: 3dpsas}
    fgat: {analysis.method: fgat}
    4dpsas: {analysis.method: 4dpsas}
    4dvar-full: {analysis.method: 4dvar-full}
    4dvar-weak: {analysis.method: 4dvar-weak}
    reduced-rank: {analysis.method: reduced-rank}
    ekf: {analysis.method: ekf}
    # Forecasting and archiving the members would count in the cost.
    enkf: {analysis.method: enkf, forecast.members: none, archive.ensemble: none}
    eakf: {analysis.method: eakf, forecast.members: none, archive.ensemble: none}
    etkf: {analysis.method: etkf, forecast.members: none, archive.ensemble: none}
    letkf: {analysis.method: letkf, forecast.members: none, archive.ensemble: none}
    eda: {analysis.method: eda, forecast.members: none, archive.ensemble: none}
    3denvar: {analysis.method: 3denvar, forecast.members: none, archive.ensemble: none}
    4denvar: {analysis.method: 4denvar, forecast.members: none, archive.ensemble: none}
    hybrid: {analysis.method: hybrid, forecast.members: none, archive.ensemble: none}
