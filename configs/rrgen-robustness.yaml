name: rrgen-robustness
description: The eight algorithms against artefacts, ectopic beats and the tolerance (Cakmak et al. 2024).
seed: 0

datasets:
  - {name: rrgen, label: noise, part: day, beats: 25000, grid: {noise: [0, 0.005, 0.01, 0.015]}}
  - {name: rrgen, label: ectopy, part: day, beats: 25000, grid: {ectopy: [0, 0.005, 0.01, 0.015]}}

detectors:
  - rmdm
  - binseg
  - {name: pelt, label: pelt1}
  - {name: pelt, label: pelt2, cost: rms, penalty: 0.1, standardize: false}
  - bayesian_blocks
  - bcp
  - bocd
  - mbocd
  - periodic

evaluations:
  - name: changepoints
    grid: {tolerance: [1s, 3s, 5s, 7s, 8s]}
