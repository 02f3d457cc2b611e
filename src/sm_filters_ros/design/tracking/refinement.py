"""Find tracking gains of least mean-square error that also survive single faults.

Any gains are stable if errors are discounted enough. So each new term of the cost starts with a
discount, which is lifted as the gains improve. That needs no feasible start, and treats delay,
loss and faults alike.

The cost is the outputs' mean-square error, plus a tenth of every state's, in units in which the central
filter's errors are near 1. Each dead node adds its neighbours' error. A link, a sensor or the silence of all
sensors adds its own only if the network proves fragile without it. To lower gamma, the intact network's cost
becomes its entropy at a falling gamma. The search is local and its arithmetic rough: no proof trusts it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sm_filters_ros.design.proof.impulse_check import ImpulseCheck
from sm_filters_ros.design.sampled.closed_loop import stability_witness
from sm_filters_ros.design.sampled.error_system import NetworkErrors
from sm_filters_ros.design.sampled.graph import BLACKOUT, NO_FAULT, Fault, hops
from sm_filters_ros.design.sampled.worst_case import least_gamma
from sm_filters_ros.design.solution import Progress
from sm_filters_ros.design.tracking.descent import Term, cost, descend

# Of a fault in the cost, beside 1 for the intact network.
_SHARE = {
    "node": 0.05,
    "link": 0.01,
    "sensor": 0.01,
    "blackout": 0.01,
}
_COSTLY = 3  # times the intact network's cost, from which a fault's cost is softened
_NEARBY = 12  # the nodes around a fault that stand in for the whole network during the search
_SCORED_HOPS = 2
_SMALL = 80  # states, up to which a fault's term includes the randomness of arrivals at once
_FRAGILE = 10  # times the intact network's build-up of errors, at which a fault enters the cost
_TAME = 1000  # times the central filter's variance; from a higher cost, the descent makes little way
_MOST_STAGES = 30
_STEPS = 200


class Refinement:
    def __init__(self, errors: NetworkErrors, progress: Progress) -> None:
        self._errors, self._progress = errors, progress
        self._distance = hops(errors.heard, directed=False)
        self.owner = errors.receiver[errors.intact.entries[1]]
        self._intact = Term(errors.intact)
        self._faults: dict[Fault, Term] = {}
        # To begin with, each node averages its neighbours' estimates and reads no sensor.
        # Feedback through a delay is stable only if it is weaker.
        K, H = errors.unpack(np.zeros(len(self.owner)))
        self.gains = errors.pack(
            [[errors.model.A / (len(row) * (1 + errors.delay))] * len(row) for row in K], H
        )

    def stabilise(self) -> bool:
        """Make the intact network stable, if possible."""
        return not self._admit([self._intact], "Finding stable gains")

    def survive(self, faults: Sequence[Fault]) -> None:
        """Minimise the error, and be stable under as many of `faults` as possible.

        Dead nodes enter the cost at once, and other faults only if they turn out to matter. A fault is
        first modelled near where it is, and more widely each time that this was not enough.
        """
        tries = dict.fromkeys(faults, 0)
        if self._errors.delay and BLACKOUT in faults:
            # Nodes that average agree. With a delay, it is slow to get back to that once it is lost.
            self._faults[BLACKOUT] = self._term(BLACKOUT, 0)
            if self._admit([self._faults[BLACKOUT]], "Covering faults"):
                del self._faults[BLACKOUT]
        self._descend("Minimising the error", _STEPS // 10 if faults else _STEPS)
        pending = [fault for fault in faults if fault.kind == "node"]
        while faults:
            for fault in pending:
                self._faults[fault] = self._term(fault, tries[fault])
                tries[fault] += 1
            hopeless = self._admit([self._faults[fault] for fault in pending], "Covering faults")
            for fault in [each for each in pending if any(self._faults[each] is term for term in hopeless)]:
                del self._faults[fault], tries[fault]
            usual = cost(self._intact, self.gains) / np.trace(self._intact.weight)
            for term in self._faults.values():
                term.knee = _COSTLY * usual * np.trace(term.weight)
            self._descend("Minimising the error, with faults", _STEPS)
            usual, impulses = self._build_up(NO_FAULT), ImpulseCheck(self._errors, self.gains)
            pending = [
                fault
                for fault, count in tries.items()
                if self._can_widen(count) and self._is_fragile(fault, usual, impulses)
            ]
            if not pending:
                break

    def gamma(self) -> float:
        system = self._intact.system
        return least_gamma(system, self.gains, self._intact.gain_weight, 2e-3)[0] * self._errors.output_scale

    def lower_gamma(self, target: float) -> float:
        """Trade mean-square error for gamma until it is at `target`, or will fall no further."""
        gamma = self.gamma()
        for _ in range(_MOST_STAGES):
            if gamma <= target:
                break
            self._intact.gamma = 1.01 * gamma / self._errors.output_scale
            self._descend(f"Lowering gamma from {gamma:.4g}", 20)
            gamma, before = self.gamma(), gamma
            if gamma > 0.999 * before:
                break
        self._intact.gamma = None
        return gamma

    def _can_widen(self, tries: int) -> bool:
        """Until a term has had the whole network, and its randomness, in it."""
        return tries < 2 or _NEARBY * 2 ** (tries - 1) < len(self._distance)

    def _term(self, fault: Fault, tries: int) -> Term:
        if fault.blackout:
            return Term(self._errors.with_fault(fault), _SHARE[fault.kind])
        distance = self._distance[fault.places].min(axis=0)
        near = distance <= np.sort(distance)[: _NEARBY * 2**tries][-1]
        scored = distance <= _SCORED_HOPS
        system = self._errors.with_fault(fault, near, scored)
        if not tries and len(system.A) > _SMALL:
            system = replace(system, covariance=None)
        return Term(system, _SHARE[fault.kind])

    def _is_fragile(self, fault: Fault, usual: float, impulses: ImpulseCheck) -> bool:
        self._progress(f"Trying the fault {fault.name}")
        if impulses.usable and not fault.blackout:
            # A fault that is in the cost already is widened only if it cannot be proved.
            robust = impulses.seems_robust(fault)
            return not (robust or (fault in self._faults and impulses.proves_stable(fault)))
        build_up = self._build_up(fault)
        return build_up == np.inf or (fault not in self._faults and build_up > _FRAGILE * usual)

    def _build_up(self, fault: Fault) -> float:
        """How much an error grows before it fades, which is large near the edge of stability."""
        system = self._errors.with_fault(fault)
        witness = stability_witness(system, self.gains, single=len(system.A) > _SMALL)
        return np.inf if witness is None else float(np.diag(witness).max())

    def _descend(self, label: str, steps: int) -> None:
        terms = [self._intact, *self._faults.values()]
        self.gains = descend(
            terms, self.gains, self.owner, steps, lambda step: self._progress(f"{label}: step {step + 1}")
        )

    def _admit(self, terms: Sequence[Term], label: str) -> list[Term]:
        """Lift the discount on new terms. Returns those that could not be made stable."""
        for term in terms:
            while term.discount > 1e-3 and cost(term, self.gains) > _TAME * np.trace(term.weight):
                term.discount = (
                    1 - max(2 * (1 - term.discount), 0.01) if term.discount > 0.6 else term.discount / 2
                )
            if term.discount < 1:  # stay clear of the edge of stability
                term.discount *= 0.98
        for _ in range(_MOST_STAGES):
            if all(term.discount == 1 for term in terms):
                break
            self._descend(label, 6)
            for term in terms:
                self._lift(term)
        return [term for term in terms if term.discount < 1]

    def _lift(self, term: Term) -> None:
        """As far as raises the term's value tenfold at most."""
        if (old := term.discount) < 1:
            limit = 10 * cost(term, self.gains)
            for part in (*0.5 ** np.arange(10), 0.0):
                term.discount = 1 - (1 - old) * (1 - part)
                if cost(term, self.gains) <= limit:
                    break
