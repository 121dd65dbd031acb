name: chua-sampling
description: >-
  How coarsely Chua's oscillator can be sampled (Tan et al. 2023, Fig. 8). A period lasts about 1.03 s, so
  fs is nearly the number of points per period.
seed: 0

datasets:
  - name: chua
    segments: 20
    grid: {fs: [2, 3, 4, 5, 7, 10, 15, 25, 50]}

detectors:
  # Lengths are times, so that they mean the same at every rate.
  - {name: attractor_network, epsilon: 0.01, lags: [260ms, 760ms], smoothing: 2s, holdout: 0.5}
  - random

evaluations:
  - samples
