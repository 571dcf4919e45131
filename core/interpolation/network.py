"""Samples and break lines as one network, whose edges meet only at its nodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime import limits
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job, heed_cancel
from ..runtime.language import tr
from ..runtime.libraries import csgraph, sparse
from ..space.points import kd_tree
from ..space.segments import along, crossing, touching
from .forced_edges import edge_keys, too_fine

# The columns of a node: two on the chart, the value, and then the samples' own coordinates.
CHART, VALUE, WORKING = slice(0, 2), 2, slice(3, None)
_PASSES = 12


@dataclass(frozen=True, eq=False)
class Network:
    """`nodes` (m, c), of which the samples come first, and `edges` (k, 2) between them.

    `clashes` are the differences between two values that were given for one place.
    """

    nodes: np.ndarray
    edges: np.ndarray
    clashes: np.ndarray

    def joined(self, segments: np.ndarray, tolerance: float, job: Job) -> Network:
        """With these segments (k, 2, c) too. A node keeps its value, and a new one takes the mean of those offered."""
        network, ends = self.including(segments.reshape(-1, self.nodes.shape[1]), tolerance)
        job.check()
        network = network.with_edges(np.vstack([self.edges, ends.reshape(-1, 2)]))
        # A cut moves a segment by up to the tolerance, which may bring it onto something else.
        for done in range(_PASSES):
            segments = network.nodes[network.edges]
            chart = segments[:, :, CHART]
            # Three nodes that are barely apart can each lie on the others' edge, and would cut them for ever.
            reach = tolerance if done < 4 else tolerance / 3
            rows, nodes, shares = touching(chart, network.nodes[:, CHART], reach, job)
            if not len(rows):
                rows, _, shares, _ = crossing(chart, chart, -1e-9, job)
                if not len(rows):
                    return network
                network, nodes = network.including(along(segments[rows], shares), tolerance)
            else:
                clashes = along(segments[rows], shares)[:, VALUE] - network.nodes[nodes, VALUE]
                network = Network(network.nodes, network.edges, np.append(network.clashes, clashes))
            network = network.cut(rows, nodes, shares)
        raise too_fine()

    def including(self, offered: np.ndarray, tolerance: float) -> tuple[Network, np.ndarray]:
        """The network with a node at each offered place, and those nodes' rows."""
        distances, rows = kd_tree(self.nodes[:, CHART]).query(offered[:, CHART], distance_upper_bound=tolerance)
        new = np.flatnonzero(np.isinf(distances))
        places, site = np.unique(offered[new, 0] + 1j * offered[new, 1], return_inverse=True)
        nodes = self.nodes
        if len(places) > 2 * limits.BREAK_VERTICES:
            raise VarioKrigeError(tr("The break lines are too tangled. Simplify them, or remove their duplicates."))
        if len(places):
            heed_cancel()
            pairs = kd_tree(np.column_stack([places.real, places.imag])).query_pairs(tolerance, output_type="ndarray")
            links = sparse.coo_matrix((np.ones(len(pairs), bool), pairs.T), shape=(len(places),) * 2)
            site = csgraph.connected_components(links, directed=False)[1][site]
            added = offered[new[np.unique(site, return_index=True)[1]]]
            added[:, VALUE] = np.bincount(site, offered[new, VALUE]) / np.bincount(site)
            rows[new], nodes = len(nodes) + site, np.vstack([nodes, added])
        heed_cancel()
        lowest, highest = nodes[:, VALUE].copy(), nodes[:, VALUE].copy()
        np.minimum.at(lowest, rows, offered[:, VALUE])
        np.maximum.at(highest, rows, offered[:, VALUE])
        return Network(nodes, self.edges, np.append(self.clashes, (highest - lowest)[highest > lowest])), rows

    def cut(self, rows: np.ndarray, nodes: np.ndarray, shares: np.ndarray) -> Network:
        """With each of these edges led through a node, at a share of its way."""
        count = len(self.edges)
        owners = np.concatenate([np.arange(count), rows, np.arange(count)])
        order = np.lexsort((np.concatenate([np.full(count, -1.0), shares, np.full(count, 2.0)]), owners))
        stops = np.concatenate([self.edges[:, 0], nodes, self.edges[:, 1]])[order]
        return self.with_edges(np.column_stack([stops[:-1], stops[1:]])[np.diff(owners[order]) == 0])

    def with_edges(self, edges: np.ndarray) -> Network:
        edges = edges[edges[:, 0] != edges[:, 1]]
        distinct = np.unique(edge_keys(edges[:, 0], edges[:, 1], len(self.nodes)), return_index=True)[1]
        return Network(self.nodes, edges[distinct], self.clashes)
