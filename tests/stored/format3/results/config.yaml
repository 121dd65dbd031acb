format: 1
name: stored
description: ''
seed: 0
timeout: 1min
datasets:
- name: rrgen
  label: rrgen
  records: null
  baseline: null
  count: 3
  seed: 1
  part: sleep
  beats: 200
  ectopy: 0.001
  noise: 0.001
- name: synthetic_ecg
  label: ecg
  records: null
  baseline: 3s
  count: 2
  seed: 0
  fs: 50.0
  length: 12s
  episode: 3s
  noise: 0.03
  wander: 0.05
  waves: gaussian
  anomalies:
  - flutter
  - fibrillation
  - svt
  - pac
  - ventricular
  - random
detectors:
- name: pelt
  label: pelt
  standardize: true
  cost: mean
  min_size: 2
  grid:
    penalty:
    - 4.0
    - 9.0
  datasets:
  - rrgen
- name: moving_std
  label: moving_std
  quantile: 0.95
  smoothing: 250
  multiplier: 2.0
  window: 20
  datasets:
  - ecg
  preprocess:
  - name: zscore
    over: baseline
- name: never
  label: never
evaluations:
- name: changepoints
  label: changepoints
  tolerance: 5s
- name: monitor
  label: monitor
  within: 2s
  repeat: 60s
  settle: 1s
  shortest: 0
  budget: 6.0
  confirm:
  - 0s
  datasets:
  - ecg
tune:
  evaluation: changepoints
  metric: f1
  folds: 3
published: []
