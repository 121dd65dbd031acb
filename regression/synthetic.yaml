name: regression-synthetic
description: Every detector on a little simulated data, for `make regression`.
seed: 0

datasets:
  - {name: oscillator, label: tremor, kind: tremor, count: 2, fs: 50, lead_in: 100s, segment: 30s, segments: 4}
  - {name: rrgen, count: 2, beats: 3000}
  - {name: synthetic_ecg, label: ecg, count: 12, length: 30s, episode: 6s}

train: {folds: 2}

detectors:
  - {name: attractor_network, datasets: tremor, epsilon: 0.02, max_lag: 20}
  - {name: moving_mean, datasets: tremor}
  - {name: moving_std, datasets: tremor}
  - {name: permutation_entropy, datasets: tremor, order: 4, lag: 2}
  - {name: psdm, datasets: tremor, cutset: 5s, symbols: 6}
  - {name: correlation_dimension, datasets: tremor, cutset: 5s, pairs: 10000}
  - {name: kolmogorov_entropy, datasets: tremor, cutset: 5s, pairs: 10000}
  - {name: mutual_information, datasets: tremor, cutset: 5s, max_lag: 10}
  - {name: onsager_machlup, datasets: tremor, max_points: 500}
  - {name: sample_entropy, datasets: tremor, max_points: 500}
  - {name: transition_probability, datasets: tremor, max_points: 500, split: baseline, threshold: 0.3}
  - {name: latent_std, datasets: tremor, max_points: 500}
  - {name: rmdm, datasets: rrgen}
  - {name: binseg, datasets: rrgen}
  - {name: pelt, datasets: rrgen}
  - {name: bayesian_blocks, datasets: rrgen}
  - {name: bcp, datasets: rrgen}
  - {name: bocd, datasets: rrgen}
  - {name: mbocd, datasets: rrgen}
  - {name: ruptures, datasets: rrgen, search: kernel}
  - {name: kernel, datasets: rrgen}
  - {name: cusum, datasets: rrgen}
  - {name: hmm, datasets: rrgen, preprocess: &features [{name: features, of: rr}]}
  - {name: changeforest, datasets: rrgen, trees: 20, preprocess: *features}
  - {name: rr_band, datasets: rrgen}
  - {name: command, datasets: rrgen, command: [awk, -f, ../docs/examples/jumps.awk]}
  - {name: precomputed, datasets: rrgen, path: ../docs/examples}
  - {name: rr_entropy, datasets: rrgen, threshold: 0.1}
  - {name: rr_irregularity, datasets: rrgen, threshold: 0.1}
  - {name: learned, datasets: rrgen, features: steps, trees: 20}
  - {name: beat_template, datasets: ecg}
  - {name: tcsc, datasets: ecg}
  - {name: time_delay, datasets: ecg}
  - {name: count2, datasets: ecg}
  - {name: wasserstein, datasets: ecg, threshold: 0.12}
  - always
  - never
  - random
  - periodic
  - clock

evaluations:
  - {name: samples, datasets: tremor}
  - {name: changepoints, datasets: rrgen, tolerance: 8s}
  - {name: parts, datasets: ecg}
