name: chua-surrogates
description: Chua's oscillator against surrogates with the same spectrum and values (Tan et al. 2023).
seed: 0

datasets:
  - chua

detectors:
  # The network learns on the first 20,000 steps, and takes its thresholds from the next 20,000.
  - {name: attractor_network, epsilon: 0.01, lags: [13, 38], smoothing: 100, holdout: 0.5}
  - {name: moving_mean, smoothing: 100}
  - {name: moving_std, smoothing: 100}
  - {name: permutation_entropy, lag: 13, smoothing: 100}
  - always
  - random

evaluations:
  - samples
