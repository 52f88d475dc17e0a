# One 3D-Var analysis of the world's radiosondes at 500 hPa, on a January climatology.
#
# eraint_uvz.nc has ERA-Interim monthly means, from github.com/pydata/xarray-data. The reports are
# the 500 hPa rows of a BUFR sample of github.com/ecmwf/pdbufr, as a CSV with the columns
# station,time,lat,lon,height_m,u_ms,v_ms. Put both beside this file, or name yours:
#
#     barovar cycle radiosondes.yaml --set initial.files=mean.nc --set observations.0.files=my.csv
output: runs/radiosondes
model:
  name: shallow-water
  truncation: 42
  equivalent_depth: 2000
initial:
  files: eraint_uvz.nc
  level: 500
  select: {month: 1}
  time: 2008-12-08T09:00Z        # dates the climatology at the start of the window
cycle:
  first: 2008-12-08T12:00Z
  last: 2008-12-08T12:00Z
analysis:
  method: 3dvar
  outer_loops:
    - {truncation: 42, iterations: 200}
# A climatology misses the day's weather altogether, so its error is far larger and broader than a
# forecast's. These values balance a height error of about 100 m in middle latitudes.
background_error: {wind_std: 10, length_scale: 900km, correlation: soar}
observations:
  - name: sondes
    files: temp_500hPa_2008120812.csv
    error: {height: 12, u: 3, v: 3}
