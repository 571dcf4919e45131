"""The rule that picks a target's neighbours."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..runtime import limits
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr

MAX_SECTORS = 16


@dataclass(frozen=True)
class Neighbourhood:
    """The `max_points` nearest samples within `radius`; a target with fewer than `min_points` gets no value.

    `max_points` is 0 for all, or None to let the method choose. With several `sectors`, counted clockwise from
    north, each gives its nearest ⌈max_points / sectors⌉. Equal distances go to the sample further west, then south.
    """

    max_points: int | None = None
    min_points: int = 1
    radius: float | None = None
    sectors: int = 1

    def __post_init__(self) -> None:
        if (self.max_points or 0) < 0 or self.min_points < 1:
            raise VarioKrigeError(
                tr("The maximum number of points must be 0 (all) or more, and the minimum at least 1.")
            )
        if self.max_points and self.min_points > self.max_points:
            raise VarioKrigeError(
                tr(
                    "The minimum number of points ({low}) exceeds the maximum ({high}). Change one of them.",
                    low=self.min_points,
                    high=self.max_points,
                )
            )
        if self.radius is not None and not self.radius > 0:
            raise VarioKrigeError(tr("The search radius must be above zero. Leave it unset for no limit."))
        if not 1 <= self.sectors <= MAX_SECTORS:
            raise VarioKrigeError(
                tr("The number of sectors must be from 1 to {limit}; 4 or 8 is usual.", limit=MAX_SECTORS)
            )

    @property
    def is_automatic(self) -> bool:
        """Whether the method is free to use all the samples, in its own way."""
        return self.max_points is None and self.radius is None and self.sectors == 1

    def or_nearest(self, count: int) -> Neighbourhood:
        """With this maximum, if none is set."""
        return self if self.max_points is not None else replace(self, max_points=max(count, self.min_points))

    def takes_all(self, count: int) -> bool:
        """Whether every target has all `count` samples as neighbours, one by one."""
        return self.radius is None and (self.max_points == 0 or self.per_sector >= count)

    @property
    def per_sector(self) -> int:
        return -(-(self.max_points or 0) // self.sectors)

    @property
    def largest_batch(self) -> int:
        """How many targets can be searched in a fraction of a second."""
        return 16_384 if self.sectors <= 4 else 4096

    def check(self, count: int) -> None:
        """Refuse a rule that no target could meet, or that is too large to use."""
        if self.min_points > count:
            raise VarioKrigeError(
                tr(
                    "The minimum number of points is {low}, but the usable samples number {count}. Lower it.",
                    low=self.min_points,
                    count=count,
                )
            )
        if (self.max_points or 0) > limits.NEIGHBOURS and not self.takes_all(count):
            raise too_many_neighbours()

    def describe(self) -> str:
        parts = [tr("the nearest {count} points", count=self.max_points) if self.max_points else tr("all points")]
        if self.is_automatic:
            parts = [tr("all points, with the distant ones in bunches")]
        if self.radius is not None:
            parts.append(tr("within {radius:g}", radius=self.radius))
        if self.sectors > 1 and self.max_points:
            parts.append(tr("{count} from each of {sectors} sectors", count=self.per_sector, sectors=self.sectors))
        if self.min_points > 1:
            parts.append(tr("at least {count}", count=self.min_points))
        return ", ".join(parts)


class Coarse(Neighbourhood):
    """The automatic neighbourhood for trial work: several times as quick, a little less exact, and with seams."""


def too_many_neighbours() -> VarioKrigeError:
    return VarioKrigeError(
        tr(
            "A moving neighbourhood may hold at most {limit:,} points. Set the maximum number of points lower "
            "(16 to 64 is usual), or reduce the radius.",
            limit=limits.NEIGHBOURS,
        )
    )
