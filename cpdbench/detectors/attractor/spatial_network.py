"""The spatial network of Tan et al. (2023): a point cloud whose dense clusters are merged."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.detectors.attractor.neighbours import Tree
from cpdbench.numerics.compiled import kernel

BATCH = 3000


def spatial_network(points: Floats, epsilon: float) -> Floats:
    """Add the points a batch at a time, and merge clusters after each until none is left."""
    nodes = points[:0]
    later = earlier = np.zeros(0, np.int64)  # the two ends of each pair of near nodes
    for start in range(0, len(points), BATCH):
        added = points[start : start + BATCH]
        while len(added):
            known, nodes = len(nodes), np.concatenate([nodes, added])
            new, other = Tree.of(nodes).within(added, epsilon)  # the pairs among the others are known
            once = other < known + new
            later, earlier = np.append(later, known + new[once]), np.append(earlier, other[once])
            ends = np.append(later, earlier), np.append(earlier, later)
            near = sorted_rows(*ends, np.ones(len(ends[0]), dtype=bool), len(nodes))
            offsets, neighbours = near.indptr.astype(np.int64), near.indices.astype(np.int64)
            order = np.argsort(-np.diff(offsets), kind="stable")
            merged, centres = np.zeros(len(nodes), dtype=bool), np.zeros_like(nodes)
            inside = np.zeros_like(merged)
            added = centres[: _merge_clusters(nodes, offsets, neighbours, order, merged, inside, centres)]
            renumbered, kept = np.cumsum(~merged) - 1, ~(merged[later] | merged[earlier])
            nodes, later, earlier = nodes[~merged], renumbered[later[kept]], renumbered[earlier[kept]]
    return nodes


def sorted_rows(rows: Ints, columns: Ints, values: NDArray[Any], size: int) -> csr_array:
    """Make a square matrix with these entries, added up where they coincide."""
    # Changing from columns to rows sorts by counting, which is far quicker than sorting each row.
    by_column = coo_array((values, (rows, columns)), shape=(size, size))
    by_column.has_canonical_format = True  # or it would sort them already
    matrix = by_column.tocsc().tocsr()
    matrix.has_canonical_format = False
    matrix.sum_duplicates()
    return matrix


@kernel
def _merge_clusters(
    nodes: Floats, offsets: Ints, near: Ints, order: Ints, merged: Bools, inside: Bools, centres: Floats
) -> int:
    """Fill in which nodes are merged, and the centres that replace them (Eqs. 5 and 6). Returns how many.

    A cluster is a node of degree 3 or more and clustering above 0.5, with its neighbours. The paper
    merges only those of the highest degree in a pass. This takes all that do not overlap, highest
    degree first, which needs a few passes in place of hundreds.
    """
    found = 0
    for node in order:
        first, end = offsets[node], offsets[node + 1]
        degree, taken = end - first, merged[node]
        if degree < 3:
            break
        for at in range(first, end):
            taken |= merged[near[at]]
        if taken:
            continue
        for at in range(first, end):
            inside[near[at]] = True
        links = 0  # counts each triangle twice
        for at in range(first, end):
            for other in range(offsets[near[at]], offsets[near[at] + 1]):
                links += inside[near[other]]
        is_cluster = merged[node] = links > 0.5 * degree * (degree - 1)
        for at in range(first, end):
            inside[near[at]], merged[near[at]] = False, is_cluster
        for axis in range(nodes.shape[1] if is_cluster else 0):
            for at in range(first, end):
                centres[found, axis] += nodes[near[at], axis]
            centres[found, axis] /= degree
        found += is_cluster
    return found
