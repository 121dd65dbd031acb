name: sleep-stages
description: >-
  Changes of sleep stage from annotated beats: the segmenters of Cakmak et al. on real nights, beside
  a detector that learns from the other subjects. No signal file is needed.
task: sleep

datasets:  # under the label that its results have
  - slpdb

detectors:
  - {name: learned, features: rr_steps, tolerance: 45s}
  - rmdm
  - binseg
  - pelt
  - {name: pelt, label: pelt2, cost: rms, penalty: 0.1, standardize: false}
  - bayesian_blocks
  - bcp
  - bocd
  - mbocd
  - {name: random, interval: 60s}
  - {name: periodic, interval: 60s}

published:
  - citation: Cakmak et al. 2024, Table 1
    dataset: slpdb
    evaluation: changepoints
    note: >-
      Those figures are on simulated changes, within 5 s. The paper does not score changes of sleep stage, and
      expects them to be a poor match for changes in heart rate.
    figures:
      rmdm: {tpr: 0.91, ppv: 0.44}
      binseg: {tpr: 0.79, ppv: 0.49}
      pelt: {tpr: 0.74, ppv: 0.54}
      pelt2: {tpr: 0.90, ppv: 0.50}
      bayesian_blocks: {tpr: 0.80, ppv: 0.52}
      bcp: {tpr: 0.80, ppv: 0.50}
      bocd: {tpr: 0.78, ppv: 0.31}
      mbocd: {tpr: 0.87, ppv: 0.84}
