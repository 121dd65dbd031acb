name: vf-detection
description: >-
  Ventricular fibrillation in the ECG: the field's own detectors and a learned one, beside the attractor
  network and the moving statistics. For a part of it, add --datasets cudb or --datasets vfdb.
seed: 0

datasets:
  # The first minute is the baseline of those detectors that need one, and is scored for none.
  - {name: cudb, baseline: 60s, unscored: [VT]}
  # An alarm in ventricular tachycardia is no mistake, so that is not scored.
  - {name: vfdb, baseline: 60s, unscored: [VT, NOISE]}
  # All 35 records from the first whole window on, as the published figures have them.
  - {name: cudb, label: cudb-all, baseline: 8s, min_onset: null}
  # Only to learn from. MIT-BIH has little fibrillation, and much that could be taken for it.
  - {name: mitdb, labels: rhythms, rhythms: [VFL], part_length: null}
  - name: vfdb
    label: vfdb-noisy
    channels: 1
    unscored: [VT, NOISE]
    preprocess: [{name: add_noise, noise: em, snr: 6, stretch: train}]

train: {datasets: [cudb, vfdb, vfdb-noisy, mitdb], folds: 5}

detectors:
  - {name: learned, features: waveform, datasets: &with_baseline [cudb, vfdb]}
  - {name: tcsc, datasets: &scored [cudb, vfdb, cudb-all]}
  - {name: time_delay, datasets: *scored}
  - {name: count2, datasets: *scored}
  - {name: attractor_network, datasets: *with_baseline}
  - {name: moving_mean, datasets: *with_baseline}
  - {name: moving_std, datasets: *with_baseline}
  - {name: permutation_entropy, datasets: *with_baseline}
  - {name: always, datasets: *scored}
  - {name: random, datasets: *scored}

evaluations:
  - {name: monitor, budget: 6, shortest: 8s, datasets: *with_baseline}
  # Each detector's own alarm, at the threshold that it comes with.
  - {name: monitor, label: as_it_comes, shortest: 8s, datasets: *with_baseline}
  - samples
  - episodes

published:
  - citation: Arafat et al. 2011; Amann et al. 2007; Jekova and Krasteva 2004
    dataset: cudb-all
    evaluation: samples
    statistic: gross
    note: >-
      Published figures on CUDB label whole windows and filter without delay. For count2 an AUC of 0.95 is
      published, over all records together.
    figures:
      tcsc: {sensitivity: 0.80, specificity: 0.88}
      time_delay: {sensitivity: 0.70, specificity: 0.89}
