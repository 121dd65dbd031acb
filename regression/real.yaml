name: regression-real
description: A few real records of each kind, for `make regression`.
seed: 0

datasets:
  - {name: cudb, records: [cu01, cu05, cu12, cu27]}
  - {name: mitdb, records: [100, 119, 208]}

detectors:
  - {name: attractor_network, datasets: cudb}
  - {name: moving_std, datasets: cudb}
  - {name: permutation_entropy, datasets: cudb}
  - {name: psdm, datasets: cudb}
  - {name: wasserstein, datasets: mitdb}
  - always

evaluations:
  - {name: samples, datasets: cudb}
  - {name: onset, datasets: cudb}
  - {name: parts, datasets: mitdb}
  - {name: episodes, datasets: mitdb}
