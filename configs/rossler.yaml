name: rossler
description: The Rossler system leaving phase coherence, abruptly and gradually (Tan et al. 2023, supplement).
seed: 0

datasets:
  - name: rossler
    grid: {switching: [abrupt, gradual]}

detectors:
  - {name: attractor_network, epsilon: 0.01, holdout: 0.5}
  - moving_mean
  - moving_std
  - permutation_entropy
  - always
  - random

evaluations:
  - samples
