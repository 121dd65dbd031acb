name: cap-rbd
description: >-
  REM behaviour disorder from the lengths of RR segments, on the CAP Sleep Database (Cakmak et al. 2024,
  Table 2). It downloads 13 GiB, and has been run only on simulated files, not on the real database.
seed: 0

datasets:
  - name: cap
    preprocess: [rr_intervals, clean_rr]

detectors:
  - rmdm
  - binseg
  - {name: pelt, label: pelt1}
  - {name: pelt, label: pelt2, cost: rms, penalty: 0.1, standardize: false}
  - bayesian_blocks
  - bcp
  - bocd
  - mbocd
  - random

evaluations:
  - cohort
  - {name: cohort, label: cohort-paper, validation: paper}
  - {name: changepoints, label: stages, tolerance: 30s}

published:
  - citation: Cakmak et al. 2024, Table 2
    dataset: cap
    evaluation: cohort-paper
    note: The paper chooses its neighbours on all subjects, which flatters; cohort does not.
    figures:
      rmdm: {accuracy: 0.89, auroc: 0.89}
