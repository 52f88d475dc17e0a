# Five days of 4D-Var from a climatology, with the NCEP/NCAR reanalysis observed at real stations.
#
# Put these public files beside this one, or name yours with --set:
#   hgt, uwnd, vwnd          https://downloads.psl.noaa.gov/Datasets/ncep.reanalysis/Dailies/pressure/
#   igra2-station-list.txt   https://www.ncei.noaa.gov/pub/data/igra/
#   eraint_uvz.nc            https://github.com/pydata/xarray-data (ERA-Interim monthly means)
output: runs/ncep-cycle
model:
  name: shallow-water
  truncation: 42
  equivalent_depth: 2000
initial:
  files: eraint_uvz.nc
  level: 500
  select: {month: 1}
  time: 2021-12-31T21:00Z        # dates the climatology at the start of the first window
nature:
  files: [hgt.2022.nc, uwnd.2022.nc, vwnd.2022.nc]
  level: 500
cycle:
  first: 2022-01-01T00:00Z
  last: 2022-01-05T00:00Z
analysis:
  method: 4dvar
  outer_loops:
    - {truncation: 42, iterations: 60}
background_error:
  wind_std: 8                    # between the errors of the climatology and of a 24-hour forecast
  length_scale: 900km
  correlation: soar
  # Broad increments that are out of balance would travel on as gravity waves.
  divergent_fraction: 0.01
  unbalanced_height_std: 10
observations:
  - name: sondes
    network: {type: stations, stations: igra2-station-list.txt, active_in: 2026, every: 24h}
    error: {height: 10, u: 2, v: 2}
verify: {against: nature}
