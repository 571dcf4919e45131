"""Values between a mesh's nodes, with no facets that a hillshade would show."""

from __future__ import annotations

import numpy as np

from .cut_mesh import CutMesh


class Quadratics:
    """On each triangle, with λ a place's shares of its corners x, and g the mean slopes around those corners:

    Σ λᵢ vᵢ  +  Σ over edges  λᵢ λⱼ (gᵢ − gⱼ)·(xⱼ − xᵢ) / 2
    """

    def __init__(self, mesh: CutMesh, values: np.ndarray) -> None:
        corners = mesh.nodes[mesh.corners]
        (a, b), (c, d) = (corners[:, 1] - corners[:, 0]).T, (corners[:, 2] - corners[:, 0]).T
        areas = a * d - b * c
        self._origins = corners[:, 0]
        # Takes an offset from the first corner to the shares of the other two.
        self._shares = np.array([[d, -c], [-b, a]]).transpose(2, 0, 1) / np.where(areas, areas, 1)[:, None, None]
        rises = values[mesh.corners[:, 1:]] - values[mesh.corners[:, :1]]
        slopes, weights = np.zeros((len(values), 2, values.shape[1])), np.abs(areas) + 1e-9
        np.add.at(slopes, mesh.corners, np.einsum("tca,tck,t->tak", self._shares, rises, weights)[:, None])
        slopes /= np.bincount(mesh.corners.ravel(), np.repeat(weights, 3))[:, None, None]
        first, second = mesh.edges.transpose(2, 0, 1)
        bulges = np.einsum("teak,tea->tek", slopes[first] - slopes[second], mesh.nodes[second] - mesh.nodes[first]) / 2
        self._terms = np.concatenate([values[mesh.corners], bulges], axis=1)

    def at(self, places: np.ndarray, triangles: np.ndarray) -> np.ndarray:
        offsets = places - self._origins.take(triangles, axis=0)
        second, third = np.einsum("nca,na->cn", self._shares.take(triangles, axis=0), offsets)
        first = 1 - second - third
        weights = np.column_stack([first, second, third, second * third, third * first, first * second])
        return np.einsum("nw,nwk->nk", weights, self._terms.take(triangles, axis=0))
