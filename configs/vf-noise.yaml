name: vf-noise
description: >-
  Ventricular fibrillation in CUDB under more and more of a real recording of electrode motion. The learned
  detector trains on VFDB alone, with noise from another stretch of that recording.
seed: 0

datasets:
  - name: cudb
    baseline: 60s
    unscored: [VT]
    preprocess: [{name: add_noise, noise: em, grid: {snr: [-6, 0, 6, 12, 24]}}]
  # Only to learn from.
  - {name: vfdb, unscored: [VT, NOISE]}
  - name: vfdb
    label: vfdb-noisy
    channels: 1
    unscored: [VT, NOISE]
    preprocess: [{name: add_noise, noise: em, snr: 6, stretch: train}]

train: {datasets: [vfdb, vfdb-noisy]}

detectors:
  - {name: learned, features: waveform, datasets: [cudb]}
  - {name: count2, datasets: [cudb]}
  - {name: time_delay, datasets: [cudb]}
  - {name: tcsc, datasets: [cudb]}

evaluation: samples
