# Four days of a twin experiment: 4D-Var at T42 follows a T63 nature run.
output: runs/demo
model:
  name: shallow-water
  truncation: 42
initial:
  case: climate
  time: 2022-01-01T00:00Z
nature:
  model: {truncation: 63}
cycle:
  first: 2022-01-01T06:00Z
  last: 2022-01-05T00:00Z
analysis:
  method: 4dvar
  outer_loops:
    - {truncation: 21, iterations: 20}
    - {truncation: 42, iterations: 15}
background_error: {wind_std: 3, length_scale: 600km}
observations:
  - name: sondes
    network: {type: stations, count: 400}
    error: {height: 10, u: 2, v: 2}
  - name: aircraft
    network: {type: random, count: 200, variables: [u, v]}
    error: {u: 3, v: 3}
forecast: {length: 3d, every: 24h, output_every: 24h}
