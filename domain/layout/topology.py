"""Which track leads to which."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from railtwin.domain.layout.base import Direction
from railtwin.domain.layout.yard import Link


class Topology:
    def __init__(self, links: Iterable[Link]) -> None:
        self._onward: dict[Direction, dict[str, dict[str, Link]]] = {
            "down": defaultdict(dict),
            "up": defaultdict(dict),
        }
        for link in links:
            self._onward["down"][link.up_side][link.down_side] = link
            self._onward["up"][link.down_side][link.up_side] = link

    def links_from(self, track: str, direction: Direction) -> Mapping[str, Link]:
        """The joints by which a train can leave a track, by the track that each leads to."""
        return self._onward[direction].get(track, {})

    def next_tracks(
        self, track: str, direction: Direction, lies: Mapping[str, str] | None = None
    ) -> tuple[str, ...]:
        """Where a train can go next. Only a point that is known to lie the other way bars a joint."""
        links = self.links_from(track, direction)
        return tuple(name for name, link in links.items() if not (lies and points_against(link, lies)))

    def beside(self, track: str) -> tuple[str, ...]:
        return (*self.links_from(track, "up"), *self.links_from(track, "down"))

    def link(self, one: str, other: str) -> Link | None:
        return self.links_from(one, "down").get(other) or self.links_from(one, "up").get(other)

    def direction(self, behind: str, ahead: str) -> Direction | None:
        """The way that a train is going if it passes from one track to the other."""
        if ahead in self.links_from(behind, "down"):
            return "down"
        return "up" if ahead in self.links_from(behind, "up") else None


def points_against(link: Link, lies: Mapping[str, str]) -> list[str]:
    """The points that are detected lying against a joint."""
    return [
        point
        for point, needed in link.points.items()
        if lies.get(point) in ("normal", "reverse") and lies[point] != needed
    ]
