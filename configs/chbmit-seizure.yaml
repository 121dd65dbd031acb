name: chbmit-seizure
description: >-
  Early warning of the seizures of CHB-MIT's first patient (Feng et al. 2024; Hively and Protopopescu). It
  has been run only on simulated EDF files beside the real labels, not on the real recordings.
seed: 0

datasets:
  - {name: chbmit, label: latent, patients: chb01, before: 20min, baseline: 4min, preprocess: [block_average]}
  - name: chbmit
    label: one-channel
    patients: chb01
    before: 20min
    baseline: 4min
    channels: [FP1-F7]
    preprocess: [quadratic_filter]

detectors:
  - {name: onsager_machlup, datasets: latent, fit: baseline}
  - {name: sample_entropy, datasets: latent, fit: baseline}
  - {name: transition_probability, datasets: latent, fit: baseline, split: baseline}
  - {name: latent_std, datasets: latent, fit: baseline}
  # As in the paper, these fit the map on the whole record, which looks ahead and drifts with time.
  - {name: onsager_machlup, label: onsager_machlup_paper, datasets: latent}
  - {name: sample_entropy, label: sample_entropy_paper, datasets: latent}
  - {name: transition_probability, label: transition_paper, datasets: latent}
  - {name: psdm, datasets: one-channel}
  - {name: correlation_dimension, datasets: one-channel}
  - {name: kolmogorov_entropy, datasets: one-channel}
  - {name: mutual_information, datasets: one-channel}
  - always
  - {name: random, interval: 10min}

evaluations:
  - {name: forewarning, horizon: 5min}
