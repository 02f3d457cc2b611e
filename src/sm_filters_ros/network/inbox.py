"""Holds a live node's shares until their round, and chooses at what age they are used.

That is the declared delay. A share that misses it counts as lost. But if most shares of every link
miss it, the node takes them all later, at one steady age, with its rounds stretched to match.
An estimator that can use a share of any age gets each link's newest, and so loses none by its being late.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from sm_filters_ros.network.rounds import Parts

_EPOCH = 25  # rounds between choices of the age
_FEWEST = 5  # shares of a link, to judge it by


class Inbox:
    """`ages` are those that the filter can use, and `late` is the index of the one in use."""

    def __init__(
        self, links: int, ages: Sequence[int], least_late: int, now: int, any_age: bool = False
    ) -> None:
        self._any_age, self._taken = any_age, [now - ages[-1] - 1] * links
        self._ages, self._least_late, self.late = ages, least_late, least_late
        self._shares: list[dict[int, Parts]] = [{} for _ in range(links)]
        self._newest = [now - 1] * links
        self._arrivals: list[deque[tuple[int, float]]] = [deque(maxlen=_EPOCH) for _ in range(links)]

    def __len__(self) -> int:
        return sum(map(len, self._shares))

    def put(self, link: int, share: Parts, sent: int, now: int, transit: float) -> str:
        """`transit` is the periods from the share's stamp to its arrival. Returns any cause to drop it."""
        if sent in self._shares[link]:
            return "repeated"
        if sent < now - self._ages[-1]:
            return "late"
        self._shares[link][sent], self._newest[link] = share, max(self._newest[link], sent)
        self._arrivals[link].append((now - sent, transit))
        late = sent <= self._taken[link] if self._any_age else sent < now - self._ages[self.late]
        return "late" if late else ""

    def awaits(self, now: int, patience: int) -> bool:
        """Not a share that a later one has overtaken, nor one from a neighbour that has fallen silent."""
        wanted = now - self._ages[self.late]
        return any(0 < wanted - newest <= patience for newest in self._newest)

    def has_reached(self, now: int) -> bool:
        """Whether some neighbour has sent its share of this round."""
        return max(self._newest, default=now - 1) >= now

    def take(self, now: int) -> tuple[list[Parts | None], int]:
        """This round's share from each link, and their lateness. Call it once in every round."""
        late, wanted, oldest = self.late, now - self._ages[self.late], now - self._ages[-1]
        if self._any_age:
            taken = [self._take_newest(link, wanted) for link in range(len(self._shares))]
        else:
            taken = [shares.get(wanted) for shares in self._shares]
        for shares in self._shares:
            shares.pop(oldest, None)
        if now % _EPOCH == 0:
            self._choose()
        return taken, late

    def _take_newest(self, link: int, wanted: int) -> Parts | None:
        sent = max((each for each in self._shares[link] if self._taken[link] < each <= wanted), default=None)
        if sent is None:
            return None
        self._taken[link] = sent
        return self._shares[link][sent]

    def _choose(self) -> None:
        """By the quickest link, since one slow link is no worse than one that is down."""
        links = [arrivals for arrivals in self._arrivals if len(arrivals) >= _FEWEST]
        if links:
            age = min(sorted(age for age, _ in arrivals)[len(arrivals) * 2 // 3] for arrivals in links)
            transit = min(sorted(transit for _, transit in arrivals)[-2] for arrivals in links)
            if age > self._ages[self.late]:
                self.late = next(late for late, usable in enumerate(self._ages) if usable >= age)
            else:
                while self.late > self._least_late and transit < self._ages[self.late - 1] + 1:
                    self.late -= 1
        for arrivals in self._arrivals:
            arrivals.clear()
