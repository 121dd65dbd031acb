format: 1
name: stored
timeout: 1min
datasets:
  - {name: rrgen, count: 3, beats: 200, seed: 1}
  - {name: synthetic_ecg, label: ecg, count: 2, fs: 50, length: 12s, episode: 3s, baseline: 3s}
tune: {evaluation: changepoints, metric: f1, folds: 3}
detectors:
  - {name: pelt, datasets: rrgen, grid: {penalty: [4, 9]}}
  - {name: moving_std, datasets: ecg, window: 20, preprocess: [zscore]}
  - never
evaluations:
  - changepoints
  - {name: monitor, datasets: ecg, budget: 6, within: 2s, settle: 1s, confirm: [0s]}
