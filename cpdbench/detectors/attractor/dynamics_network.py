"""The dynamics network of Tan et al. (2023), and the surprise of a transition on it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from cpdbench.core.arrays import Floats, Ints
from cpdbench.detectors.attractor.neighbours import Tree
from cpdbench.detectors.attractor.spatial_network import sorted_rows
from cpdbench.numerics.embedding import complete

Form = Literal["program", "printed"]


@dataclass(frozen=True)
class Network:
    nodes: Floats
    flow: csr_array  # the probability of each transition; rows sum to 1
    delta: float  # the radius of a node's cell
    observations: int  # N of Eq. 8


def cell_radius(nodes: Floats) -> float:
    """Give delta, the 99% quantile of the distance from a node to its nearest."""
    return float(np.quantile(Tree.of(nodes).nearest(nodes, 2)[0][:, 1], 0.99))


def transition_weights(
    nodes: Floats, starts: Floats, ends: Floats, delta: float, neighbours: int, shape: float, form: Form
) -> csr_array:
    """Give M (Eq. 7). A transition links up to `neighbours` nodes near its start to as many near its end."""
    tree = Tree.of(nodes)
    from_distance, from_node = tree.nearest(starts, neighbours, delta)
    to_distance, to_node = tree.nearest(ends, neighbours, delta)
    alpha = np.sqrt(from_distance[:, :, None] ** 2 + to_distance[:, None, :] ** 2) / delta
    sources, targets = np.broadcast_arrays(from_node[:, :, None], to_node[:, None, :])
    linked = np.isfinite(alpha)
    if form == "program":
        alpha /= np.sqrt(2)
        linked &= sources != targets
    weights = np.exp(-shape * alpha[linked])
    return sorted_rows(sources[linked], targets[linked], weights, len(nodes))


def flow_matrix(nodes: Floats, weights: csr_array) -> tuple[Floats, csr_array]:
    """Drop nodes without a way out until none is left, and make each row a distribution."""
    while not (leaves := np.diff(weights.indptr) > 0).all():
        nodes, weights = nodes[leaves], weights[leaves][:, leaves]
    flow = weights.copy()
    flow.data /= np.repeat(weights.sum(axis=1), np.diff(weights.indptr))
    return nodes, flow


def likeliest_next(flow: csr_array) -> Ints:
    """Give each node's most probable successor. SciPy's argmax loops over the rows in Python."""
    starts = flow.indptr[:-1]
    most = np.maximum.reduceat(flow.data, starts)
    highest = np.flatnonzero(flow.data == np.repeat(most, np.diff(flow.indptr)))
    return np.asarray(flow.indices[highest[np.searchsorted(highest, starts)]])


def meaningfulness(flow: csr_array, form: Form) -> Floats:
    """Give each node's eta: the entropy of an even spread over its edges, over the actual one."""
    degrees = np.diff(flow.indptr)
    p = flow.data
    if form == "program":
        entropy = np.add.reduceat(p * np.log(p), flow.indptr[:-1])
    else:
        entropy = np.add.reduceat(np.log(p), flow.indptr[:-1]) / degrees
    eta: Floats = np.divide(-np.log(degrees), entropy, out=np.ones(len(degrees)), where=degrees > 1)
    return eta


def stray_meaningfulness(network: Network, distances: Floats, form: Form) -> Floats:
    """Give eta for start points that lie in no node's cell, which the paper leaves open."""
    if form == "printed":
        return np.ones(len(distances))
    p = network.flow.data
    degrees = np.diff(network.flow.indptr)
    k = np.repeat(degrees, degrees)
    typical = np.divide(-np.log(k), p * np.log(p), out=np.ones(len(p)), where=k > 1).mean()
    eta: Floats = typical * (1 + np.log(distances / network.delta))
    return eta


def surprise(network: Network, points: Floats, form: Form) -> Floats:
    """Give S(t) of the step from point t - 1 to point t (Eq. 10), or NaN where either is missing."""
    present = complete(points)
    end = np.flatnonzero(present[:-1] & present[1:]) + 1
    if not len(end):  # as in a stream's gap
        return np.full(len(points), np.nan)
    distance = np.full(len(points), np.inf)
    node = np.zeros(len(points), dtype=np.int64)
    reach = np.inf if form == "program" else 1.001 * network.delta  # as printed, all strays are alike
    nearest = Tree.of(network.nodes).nearest(np.compress(present, points, axis=0), 1, reach)
    distance[present], node[present] = (each[:, 0] for each in nearest)
    stray = distance > network.delta

    start = end - 1
    p = network.flow[node[start], node[end]]
    p[stray[start] | stray[end] | (p == 0)] = 1 / (2 * network.observations)
    eta = meaningfulness(network.flow, form)[node[start]]
    eta[stray[start]] = stray_meaningfulness(network, distance[start][stray[start]], form)

    result = np.full(len(points), np.nan)
    result[end] = -eta * np.log(p)
    return result
