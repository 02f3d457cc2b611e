"""What a node knows of the others from their shares: who is heard, whose estimate is oldest, what is down."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.estimators.kalman.offer import BOUNDS, NO_OFFER
from sm_filters_ros.network.kalman.plan import NodePlan

# The head of a share. What the filter packs comes after it.
END_PLACE = 0  # where the share ends in its row, which is NaN if none came. An idle node's is only this.
SENT_PLACE = 1  # its round
START_PLACE = 2  # the round in which its estimate began, at this node or at another
FAULT_PLACE = 3  # the latest in which any node, link or sensor was down
READ_PLACE = 4  # the latest in which any sensor read the vehicle
HEAD = 5
LONG_AGO = -1e15  # as a round
OFFER_ROUNDS = 5  # between offers to nodes that it does not hear, and so cannot know to be in need


class Neighbours:
    start_round: float  # as in a share
    fault_round: float
    read_at: float
    replaced_at: float  # when the node's estimate last came from elsewhere
    lossy_until: float

    _memory: int  # rounds for which a node counts as new, and a fault or a loss as recent
    _patience: int
    _delay: int
    _oldest_share: int
    _offer_length: int
    _heard_at: Vector  # for each slot
    _silent_at: Vector
    _told_fault_round: float
    _arrived: int  # shares, in the last round
    _peers: int  # those of them whose estimate has the same start

    def __init__(self, plan: NodePlan) -> None:
        model = plan.model
        self._memory = model.memory_rounds
        self._patience = model.silence_rounds
        self._delay = model.delay_rounds
        self._oldest_share = max(model.share_ages)
        self._offer_length = BOUNDS + len(model.states) * (len(model.states) + 3) // 2
        self._heard_at, self._silent_at = np.zeros((2, plan.slots))
        self.restart(0)

    def restart(self, now: int) -> None:
        self.start_round = self.replaced_at = now
        self.fault_round = self._told_fault_round = self.read_at = self.lossy_until = LONG_AGO
        self._arrived = self._peers = 0
        for slot in range(len(self._heard_at)):
            self._heard_at[slot] = now + self._delay
            self._silent_at[slot] = LONG_AGO

    def slots(self) -> int:
        return len(self._heard_at)

    def is_usable(self, now: int, share: Vector) -> bool:
        if not HEAD < share[END_PLACE] <= len(share):
            return False
        is_whole: bool = share[HEAD] == NO_OFFER or share[END_PLACE] >= HEAD + self._offer_length
        return is_whole and now - self._oldest_share <= share[SENT_PLACE] <= now

    def may_want_offer(self, now: int) -> bool:
        """Whether some node may be about to start, or has yet to take up this one's estimate."""
        is_new: bool = now - self.replaced_at < self._memory
        return is_new or self._peers < self.slots() - 1 or abs(now) % OFFER_ROUNDS == 0

    def pack(self, now: int, share: Vector) -> None:
        share[SENT_PLACE] = now
        share[START_PLACE] = self.start_round
        share[FAULT_PLACE] = self.fault_round
        share[READ_PLACE] = self.read_at

    def listen(self, now: int, shares: Matrix) -> int:
        """Returns the slot of an estimate that is older than the node's own, or -1.

        The node copies that one, with its start round. So one estimate spreads through a restarted group.
        """
        arrived = 0
        elder = -1
        self._peers = 0
        for slot in range(1, self.slots()):
            if not math.isnan(shares[slot, END_PLACE]):
                arrived += 1
                self._heard_at[slot] = now
            if self.is_usable(now, shares[slot]):
                self._told_fault_round = max(
                    self._told_fault_round, min(shares[slot, FAULT_PLACE], float(now))
                )
                self.read_at = max(self.read_at, min(shares[slot, READ_PLACE], float(now)))
                self._peers += shares[slot, START_PLACE] == self.start_round
                if shares[slot, START_PLACE] < self.start_round and shares[slot, HEAD] != NO_OFFER:
                    self.start_round = shares[slot, START_PLACE]
                    self.replaced_at = now
                    elder = slot
        if arrived < self._arrived:
            self.lossy_until = now + self._memory
        self._arrived = arrived
        return elder

    def is_junior(self, now: int, slot: int, share: Vector) -> bool:
        """Its estimate is newer, and so about to be replaced.

        One that cannot hear us counts after a while.
        """
        changed_at = max(share[START_PLACE], self._silent_at[slot], self.replaced_at)
        return share[START_PLACE] > self.start_round and changed_at > now - self._memory

    def take_precedence(self, now: int) -> None:
        """Count the node's estimate as the oldest, so that the others take it up."""
        self.start_round = min(self.start_round, float(now - self._memory)) - 1
        self.replaced_at = now

    def review(self, now: int, has_own_fault: bool) -> None:
        silent = 0
        for slot in range(1, self.slots()):
            if now - self._heard_at[slot] > self._patience:
                self._silent_at[slot] = now
                silent += 1
        if (
            0 < silent == self.slots() - 1
        ):  # it will take up the first estimate that it hears, unless that is new
            self.start_round = now - self._memory + 1
        self.fault_round = now if silent or has_own_fault else self._told_fault_round
