"""Attractor networks: a Markov chain on the baseline's attractor, and the surprise of each later step.

Tan, Algar, Correa, Stemler and Small, "Network representations of attractors for change point
detection", Communications Physics 6, 340 (2023), doi:10.1038/s42005-023-01463-y.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.attractor.dynamics_network import (
    Form,
    Network,
    cell_radius,
    flow_matrix,
    likeliest_next,
    surprise,
    transition_weights,
)
from cpdbench.detectors.attractor.lag_choice import LagChoice, Lags
from cpdbench.detectors.attractor.spatial_network import spatial_network
from cpdbench.detectors.attractor.threshold_rule import LEAST_REFERENCE
from cpdbench.numerics.embedding import complete, embed

LEAST_TRANSITIONS = 200
LEAST_NODES = 10
JITTER = 1e-6  # quantised samples coincide, which would make the cells' radius zero


class Attractor(NamedTuple):
    """What is learnt from the baseline."""

    lags: list[int]
    low: float
    high: float
    network: Network
    reference_start: int  # the sample from which the baseline sets the thresholds
    notes: tuple[str, ...]

    def surprise(self, x: Floats, form: Form) -> Floats:
        return surprise(self.network, embed((x - self.low) / (self.high - self.low), self.lags), form)


class AttractorNetwork(LagChoice):
    """How surprising each step through phase space is, given a network learnt on the baseline."""

    form: Form = Field("program", description="The authors' `program`, or the method as `printed`")
    lags: Lags = Field("stops", description="`stops`, `mutual_information` or a list of lengths")
    dimension: int = Field(3, ge=2, le=10, description="Embedding dimension, unless the lags are given")
    epsilon: float = Field(
        0.003, gt=0, lt=1, description="Nodes nearer than this are merged; a share of the baseline's range"
    )
    neighbours: int = Field(6, ge=1, le=50, description="N_max: nodes linked at each end of a transition")
    shape: float = Field(1.0, ge=0, le=10, description="K: how fast a link's weight falls with distance")
    holdout: float = Field(
        0.0, ge=0, lt=1, description="Last share of the baseline, kept from the network to set the thresholds"
    )

    def least_baseline(self, fs: float) -> int:
        longest = 1 if isinstance(self.lags, str) else max(lag.samples(fs) for lag in self.lags)
        return longest + LEAST_TRANSITIONS + 1

    def estimated_seconds(self, rows: int, channels: int) -> float:
        """Most of it goes on the lags and the network, whatever follows the baseline."""
        return 0.25 + 1e-6 * rows

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        memory = Memory()
        lags, low, high, network, _, _ = memory.once("attractor", lambda: self._attractor(signal, rng))
        details = {
            "lags": np.array(lags),
            "nodes": network.nodes[:, :2].astype(np.float16),  # as much as the figure shows
            "range": np.array([low, high]),
            "likeliest_next": likeliest_next(network.flow).astype(np.int32),
        }
        return replace(self.follow(signal, rng, memory), details=details)

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        learnt = memory.once("attractor", lambda: self._attractor(chunk, rng))
        statistic = memory.trailing(
            "x", chunk.values[:, 0], max(learnt.lags) + 1, lambda x: learnt.surprise(x, self.form)
        )
        detection = self.decide(statistic, chunk, "upper", memory, learnt.reference_start)
        return replace(detection, notes=learnt.notes + detection.notes)

    def _attractor(self, signal: Signal, rng: np.random.Generator) -> Attractor:
        if isinstance(self.lags, str):
            lags, notes = self.choose_lags(signal, self.lags, self.dimension - 1)
        else:
            lags, notes = [lag.samples(signal.fs) for lag in self.lags], ()
        x = signal.values[: signal.baseline, 0]
        low, high = float(np.nanmin(x)), float(np.nanmax(x))
        points = embed((x - low) / (high - low), lags)

        trained = round(signal.baseline * (1 - self.holdout))
        if self.holdout and (held := signal.baseline - trained) < LEAST_REFERENCE:
            raise Unsuitable(
                f"`holdout` keeps {held} samples, and the thresholds need {LEAST_REFERENCE}; "
                "raise it or lengthen the baseline"
            )
        network = self._learn(points[:trained], rng)
        return Attractor(lags, low, high, network, trained if self.holdout else 0, notes)

    def _learn(self, points: Floats, rng: np.random.Generator) -> Network:
        points = points + JITTER * rng.standard_normal(points.shape)
        present = complete(points)
        transitions = rng.permutation(np.flatnonzero(present[:-1] & present[1:]))
        if len(transitions) < LEAST_TRANSITIONS:
            raise Unsuitable(
                f"the baseline is too short or has too many missing samples: it gives {len(transitions)} "
                f"transitions, and the network needs {LEAST_TRANSITIONS}"
                + ("; lower `holdout` or lengthen the baseline" if self.holdout else "")
            )
        spatial, dynamic = np.array_split(transitions, 2)
        nodes = _enough(spatial_network(points[spatial], self.epsilon))
        delta = cell_radius(nodes)
        weights = transition_weights(
            nodes, points[dynamic], points[dynamic + 1], delta, self.neighbours, self.shape, self.form
        )
        nodes, flow = flow_matrix(nodes, weights)
        return Network(_enough(nodes), flow, delta, len(transitions))


def _enough(nodes: Floats) -> Floats:
    if len(nodes) < LEAST_NODES:
        raise Unsuitable(
            f"the network has only {len(nodes)} nodes: the baseline is nearly flat, takes few values or "
            "does not recur, or `epsilon` is too large"
        )
    return nodes
