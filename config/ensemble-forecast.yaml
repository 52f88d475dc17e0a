# Ten days of an LETKF at T21, with a three-day forecast of its members each day.
output: runs/ensemble-forecast
model:
  name: shallow-water
  truncation: 21
initial:
  case: climate
  time: 2022-01-01T00:00Z
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-11T00:00Z
analysis:
  method: letkf
ensemble:
  members: 20
screening: {background_check: none}
observations:
  - name: scattered
    network: {type: random, count: 150}
    error: {height: 10, u: 2, v: 2}
forecast: {length: 3d, every: 24h, output_every: 24h}
