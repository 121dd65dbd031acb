name: lorenz-drift
description: >-
  The Lorenz system as r rises from 45 to 90: phase-space dissimilarity beside the traditional
  measures (Hively and Protopopescu, Fig. 1).
seed: 0

datasets:
  - lorenz

detectors:
  - psdm
  - correlation_dimension
  - kolmogorov_entropy
  - mutual_information
  - always
  - random

evaluations:
  - samples
