# Six days of the unstable jet of Galewsky et al. (2004), for `barovar forecast`
output: runs/galewsky
model:
  name: shallow-water
  truncation: 127
  diffusion: {order: 2, coefficient: 1e5}
initial:
  case: galewsky
forecast:
  length: 6d
  output_every: 24h
