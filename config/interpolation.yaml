# Three days of a twin experiment, analysed by optimal interpolation.
# Try cressman and nudging, each with an output of its own.
output: runs/interpolation
model: {name: shallow-water, truncation: 21}
initial:
  case: climate
  time: 2022-01-01T00:00Z
  perturbation: 1 # the first guess is the truth plus a draw from B
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-04T00:00Z
analysis:
  method: oi
  oi: {selection: box, box_size: 1500km, radius: 3000km, most: 90}
background_error: {wind_std: 2, length_scale: 800km}
observations:
  - name: scattered
    network: {type: random, count: 60, every: 1h}
    error: {height: 10, u: 2, v: 2}
forecast: {length: none}
