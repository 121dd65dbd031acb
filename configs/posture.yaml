name: posture
description: >-
  Changes of posture from annotated beats: the segmenters of Cakmak et al. where changes are brought about
  on purpose, beside a general method on features. No signal file is needed.
task: posture

detectors:
  - {name: learned, features: rr_steps, tolerance: 30s}
  - rmdm
  - binseg
  - pelt
  - bayesian_blocks
  - bcp
  - bocd
  - mbocd
  - {name: pelt, label: pelt_tuned, grid: &penalties {penalty: [5, 10, 20, 40, 80, 160]}}
  - {name: pelt, label: pelt_features, preprocess: [{name: features, of: rr}], grid: *penalties}
  - clock
  - {name: random, interval: 3min}
