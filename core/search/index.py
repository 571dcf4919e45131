"""A searchable set of sample positions."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..data.samples import Samples
from ..runtime import limits
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.distance import Space
from ..space.points import kd_tree, length, rounding_noise
from .neighbourhood import Neighbourhood, too_many_neighbours
from .sectors import SectorSearch
from .shortlist import nearest_by_runs
from .sorting import sort_rows
from .ties import closest

# The tree answers so few targets sooner than a list is made for them.
_FEW = 200


class Search:
    """Applies a settled neighbourhood, in the samples' own space unless another is given."""

    def __init__(self, samples: Samples, neighbourhood: Neighbourhood, space: Space | None = None) -> None:
        points = samples.points
        if neighbourhood.sectors > 1 and points.shape[1] < 2:
            raise VarioKrigeError(tr("A search by sectors needs at least two coordinates. Use one sector."))
        self.neighbourhood = neighbourhood
        self.size = len(points)
        self._space = space or samples.space
        straight = self._space.straightened(points)
        self._noise = rounding_noise(points) * self._space.magnification
        self._radius = (neighbourhood.radius or np.inf) + self._noise
        self._points = points
        self._tree = samples.tree if straight is points else kd_tree(straight)

    def find(self, targets: np.ndarray, exclude: np.ndarray | None = None) -> np.ndarray:
        """Neighbours (n, k) as int32 rows in ascending order, padded with `size`.

        `exclude` gives, for each target, one sample that it may not use (−1 for none). The search is fastest
        when consecutive targets lie together, and gives the same answer in any order.
        """
        targets = self._space.straightened(targets)
        rule = self.neighbourhood
        if rule.sectors > 1 and rule.max_points:
            search = SectorSearch(self._axes, self._rank, rule.sectors, rule.per_sector, self._radius, self._noise)
            found = self._within_radius(search.find(targets, exclude), targets)
        else:
            if rule.max_points or rule.radius is None:
                found = self._nearest(targets, min((rule.max_points or self.size) + (exclude is not None), self.size))
            else:
                found = self._all_within(targets)
            if exclude is not None:
                found = self._without(found, targets, exclude)
        sort_rows(found)
        if rule.radius is None and rule.sectors == 1 and exclude is None:
            return found
        return found[:, : max(1, int((found.min(axis=0) < self.size).sum()))]

    def typical_count(self) -> int:
        """About how many neighbours a target has where samples are dense."""
        if self.neighbourhood.max_points or self.neighbourhood.radius is None:
            return min(self.neighbourhood.max_points or self.size, self.size)
        probes = self._tree.data[:: -(-self.size // 32)]
        return int(self._tree.query_ball_point(probes, self._radius, return_length=True).max())

    @cached_property
    def _axes(self) -> np.ndarray:
        return np.ascontiguousarray(self._tree.data.T)

    @cached_property
    def _rank(self) -> np.ndarray:
        """Each sample's place in west-to-east order, with one more entry for the padding."""
        rank = np.full(self.size + 1, self.size, np.int32)
        rank[np.lexsort(self._points.T[::-1])] = np.arange(self.size)
        return rank

    def _all_within(self, targets: np.ndarray) -> np.ndarray:
        """Some targets tell how many to ask for. Those whose lists come back full ask again."""
        most = int(self._tree.query_ball_point(targets[::32], self._radius, return_length=True).max())
        if most > limits.NEIGHBOURS:
            raise too_many_neighbours()
        found = self._nearest(targets, min(most + 2, self.size))
        full = np.flatnonzero(found.max(axis=1) < self.size)
        if found.shape[1] == self.size or len(full) == 0:
            return found
        wider = self._all_within(targets[full])
        found = np.pad(found, [(0, 0), (0, wider.shape[1] - found.shape[1])], constant_values=self.size)
        found[full] = wider
        return found

    def _nearest(self, targets: np.ndarray, count: int) -> np.ndarray:
        found = np.empty((len(targets), count), np.int32)
        waiting = np.ones(len(targets), bool)
        for run in (64, 16):
            # Whole runs, even if partly settled, so that each stays one compact block of cells.
            whole = len(targets) // run * run
            pending, lists = waiting[:whole].reshape(-1, run), found[:whole].reshape(-1, run, count)
            runs = np.flatnonzero(np.einsum("rt->r", pending.view(np.uint8)) > 3)
            if len(runs) * run < _FEW:
                continue
            grouped = targets[:whole].reshape(len(pending), run, -1).take(runs, axis=0)
            answer = nearest_by_runs(self._tree, grouped, count, self._noise)
            if answer is not None:
                lists[runs], pending[runs] = answer[0], ~answer[1]
        rest = np.flatnonzero(waiting)
        if len(rest):
            found[rest] = self._query(targets.take(rest, axis=0), count)
        return self._within_radius(found, targets)

    def _within_radius(self, found: np.ndarray, targets: np.ndarray) -> np.ndarray:
        if self.neighbourhood.radius is not None:
            found[self._distances(found, targets) > self._radius] = self.size
        return found

    def _query(self, targets: np.ndarray, count: int) -> np.ndarray:
        """Ask the tree, and ask again for more wherever the last place is tied."""
        lengths, found = self._tree.query(targets, count + 1, distance_upper_bound=2 * self._radius)
        last = lengths[:, count - 1]
        tied = np.flatnonzero(np.isfinite(last) & (lengths[:, count] <= last + self._noise))
        extra = 8
        while len(tied):
            lengths, wider = self._tree.query(targets[tied], count + extra)
            found[tied, :count] = np.take_along_axis(wider, closest(lengths, self._rank[wider], count, self._noise), 1)
            tied = tied[lengths[:, -1] <= last[tied] + self._noise]
            extra *= 4
        return found[:, :count]

    def _distances(self, found: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return length([axis.take(found, mode="clip") - own[:, None] for axis, own in zip(self._axes, targets.T)])

    def _without(self, found: np.ndarray, targets: np.ndarray, exclude: np.ndarray) -> np.ndarray:
        """Drop the excluded sample, or the spare neighbour where the excluded one was not among them."""
        found[found == exclude[:, None]] = self.size
        lengths = np.where(found < self.size, self._distances(found, targets), np.inf)
        count = self.neighbourhood.max_points or found.shape[1]
        return np.take_along_axis(found, closest(lengths, self._rank[found], count, self._noise), 1)


class GroupedSearch:
    """Gives each group of samples its own quota, so that a dense one cannot crowd out a sparse one."""

    def __init__(self, samples: Samples, neighbourhood: Neighbourhood, space: Space | None = None) -> None:
        self.neighbourhood = neighbourhood
        members = [np.flatnonzero(samples.groups == code) for code in np.unique(np.asarray(samples.groups))]
        self._rows = [np.append(rows, len(samples)).astype(np.int32) for rows in members]
        self._searches = [Search(samples.subset(rows), neighbourhood, space) for rows in members]

    def typical_count(self) -> int:
        return sum(search.typical_count() for search in self._searches)

    def find(self, targets: np.ndarray, exclude: np.ndarray | None = None) -> np.ndarray:
        found = np.hstack([rows[search.find(targets)] for rows, search in zip(self._rows, self._searches)])
        if exclude is not None:
            found[found == exclude[:, None]] = self._rows[0][-1]
        return np.sort(found, axis=1)
