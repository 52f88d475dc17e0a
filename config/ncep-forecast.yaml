# A five-day forecast of the 500 hPa flow from the NCEP/NCAR reanalysis.
#
# The files are the daily means on pressure levels of NCEP/NCAR Reanalysis 1, from
# https://downloads.psl.noaa.gov/Datasets/ncep.reanalysis/Dailies/pressure/
# Put them beside this file, or name yours:
#
#     barovar forecast ncep-forecast.yaml --set 'initial.files=[hgt.nc, uwnd.nc, vwnd.nc]'
output: runs/ncep-forecast
model:
  name: shallow-water
  truncation: 42
  # A fluid as deep as the level is high moves the longest waves westward too fast.
  equivalent_depth: 2000
initial:
  files: [hgt.2022.nc, uwnd.2022.nc, vwnd.2022.nc]
  level: 500
  time: 2022-01-01T00:00Z
forecast: {length: 5d, output_every: 24h}
