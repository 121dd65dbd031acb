name: rrgen-tuning
description: The parameter grids of Cakmak et al. 2024, chosen on some subjects and scored on others.
seed: 0

datasets:
  - {name: rrgen, label: train, count: 6, seed: 1, part: day, beats: 10000}
  - {name: rrgen, label: test, count: 20, seed: 2, part: day, beats: 10000}

tune: {dataset: train, evaluation: changepoints, metric: f1}

detectors:
  - {name: rmdm, grid: {l0: [6, 7, 8, 9, 10, 11, 12]}}
  - {name: binseg, grid: &criteria {cost: [mean, meanvar], penalty: [hannan_quinn, bic, aic]}}
  - {name: pelt, label: pelt1, grid: *criteria}
  - {name: pelt, label: pelt2, penalty: 0.1, standardize: false, grid: {cost: [rms, std, mean, linear]}}
  - {name: bayesian_blocks, grid: {ncp_prior: [1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]}}
  - name: bcp
    grid:  # the paper starts at 0, where the prior is empty
      w0: &tenths [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
      p0: *tenths
      threshold: [0.5, 0.6, 0.7, 0.8, 0.9, 1]
  - name: bocd
    grid:
      expected_length:
        [100, 200, 300, 400, 500, 600, 700, 800, 900, 1000, 1100, 1200, 1300, 1400, 1500, 1600, 1700, 1800, 1900, 2000]
  - {name: mbocd, grid: {expected_length: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100]}}
  - periodic

evaluations:
  - {name: changepoints, tolerance: 8s}
