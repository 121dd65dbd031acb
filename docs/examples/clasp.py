"""ClaSP (Ermshaus et al. 2023) as a program for the detector `command`: clasp.py SIGNAL OUTPUT."""

import json
import sys
from pathlib import Path

import numpy as np
from claspy.segmentation import BinaryClaSPSegmentation

values = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, ndmin=2)
present = np.flatnonzero(~np.isnan(values).any(axis=1))  # ClaSP takes no missing sample
series = values[present, 0] if values.shape[1] == 1 else values[present]
found = BinaryClaSPSegmentation(n_jobs=1).fit_predict(series)
Path(sys.argv[2]).write_text(json.dumps(present[found.astype(int)].tolist()))
