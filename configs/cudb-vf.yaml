name: cudb-vf
description: >-
  The onset of ventricular fibrillation on CUDB (Tan et al. 2023). The paper's baseline, the first half of
  the time before the onset, gives away where the onset is, so a fixed 60 s one runs beside it.
seed: 0

datasets:
  - cudb
  - {name: cudb, label: cudb-60s, baseline: 60s}

detectors:
  - attractor_network
  - {name: attractor_network, label: attractor_printed, form: printed}
  - moving_mean
  - moving_std
  - permutation_entropy
  - always
  - never
  - random
  - periodic

evaluations:
  - onset
