name: cudb-vf
description: >-
  The onset of ventricular fibrillation on CUDB (Tan et al. 2023). The paper's baseline, the first half of
  the time before the onset, gives away where the onset is, so a fixed 60 s one runs beside it.
seed: 0

datasets:
  - {name: cudb, label: cudb-60s, baseline: 60s}
  - cudb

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
  - onset  # the paper's metric, which looks at 10 s
  - {name: monitor, shortest: 8s}

published:
  - citation: Tan et al. 2023, Table 1
    dataset: cudb
    evaluation: onset
    note: The paper scores 29 records that it does not name, and does not give its lags.
    figures:
      attractor_network: {p: 0.476, p_h: 0.435}
      moving_mean: {p: 0.164, p_h: 0.140}
      moving_std: {p: 0.367, p_h: 0.325}
      permutation_entropy: {p: 0.371, p_h: 0.320}
  - citation: Tan et al. 2023, Table 1, medians
    dataset: cudb
    evaluation: onset
    statistic: median
    figures:
      attractor_network: {p: 0.483, p_h: 0.436}
      moving_mean: {p: 0.001, p_h: 0.001}
      moving_std: {p: 0.389, p_h: 0.342}
      permutation_entropy: {p: 0.426, p_h: 0.381}
  - citation: Tan et al. 2023, Table 1, standard deviations
    dataset: cudb
    evaluation: onset
    statistic: sd
    figures:
      attractor_network: {p: 0.330, p_h: 0.320}
      moving_mean: {p: 0.252, p_h: 0.218}
      moving_std: {p: 0.254, p_h: 0.234}
      permutation_entropy: {p: 0.316, p_h: 0.280}
