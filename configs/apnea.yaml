name: apnea
description: >-
  Sleep apnoea from annotated beats, in 70 nights of 32 people: a learned detector beside a plain baseline,
  which is also tuned on other people. No signal file is needed.
task: apnea

detectors:
  - {name: learned, features: apnea}
  - rr_band
  - {name: rr_band, label: rr_band_tuned, grid: {threshold: [0.3, 0.4, 0.5, 0.6, 0.7]}}
  - always
  - clock
  - {name: random, interval: 10min}
