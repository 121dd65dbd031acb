name: demo
description: A quick tour on simulated signals, with no download.
seed: 0

datasets:
  - {name: chua, count: 4}
  - {name: rrgen, count: 4, beats: 1500}

detectors:
  - {name: attractor_network, epsilon: 0.01, lags: [13, 38], smoothing: 100, holdout: 0.5}
  - {name: moving_mean, smoothing: 100}
  - {name: moving_std, smoothing: 100}
  - {name: permutation_entropy, lag: 13, smoothing: 100}
  - pelt
  - mbocd
  - always
  - random

evaluations:
  - samples
  - {name: changepoints, tolerance: 8s}
