# Five days of a twin experiment: 4D-Var at T63 follows a T106 nature run.
output: runs/demo
model:
  name: shallow-water
  truncation: 63
initial:
  case: climate
  time: 2022-01-01T00:00Z
nature:
  model: {truncation: 106}
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-06T00:00Z
analysis:
  method: 4dvar
  outer_loops:
    - {truncation: 42, iterations: 25}
    - {truncation: 63, iterations: 15}
background_error: {wind_std: 3, length_scale: 600km}
observations:
  - name: sondes
    network: {type: stations, count: 800}
    error: {height: 10, u: 2, v: 2}
  - name: aircraft
    network: {type: random, count: 300, variables: [u, v]}
    error: {u: 3, v: 3}
forecast: {length: 3d, every: 24h, output_every: 24h}
