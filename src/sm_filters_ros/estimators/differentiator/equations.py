"""The differentiator as a node's method: a channel for each reading, whose derivatives are the states."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.differentiator.step import DifferentiatorSettings, State, start, step
from sm_filters_ros.estimators.interface import Estimator
from sm_filters_ros.estimators.single_node import SingleNodeEquations, SingleNodeEstimator
from sm_filters_ros.gains.node import NodeGains

_TIMES = ("time", "sample_time")  # kept relative to the round's own time, so that they stay small
_SCALARS = (*_TIMES, "sample", "usual_interval", "usual_residual", "used", "spikes")


def differentiator_memory(settings: DifferentiatorSettings, channels: Sequence[str]) -> tuple[str, ...]:
    w, z = (f"w{j + 1}" for j in range(settings.filter_order)), (f"z{i}" for i in range(settings.order + 1))
    fields = (*w, *z, *_SCALARS, "control")
    return tuple(f"_{field}.{name}" for name in channels for field in fields)


def _resume(state: State, reading: Array) -> None:
    """After a long silence a channel starts afresh. The last rate is a better guess than none."""
    back, z = (state["used"] == 0) & (reading == reading), state["z"]
    if back.any():
        state["primed"][back], z[back, 0], z[back, 2:] = True, reading[back], 0.0


class DifferentiatorEquations(SingleNodeEquations):
    """The memory is each channel as of its last sample. The states are its prediction of the next round."""

    def __init__(self, nodes: Sequence[NodeGains]) -> None:
        super().__init__(nodes)
        model = self.model
        self._chains = chains = self.setting("chains", len(self.output), -1).astype(np.int64)
        if sorted(chains.flat) != list(range(self.order)):
            raise self.unfit('should number each state once in "extra.chains"')
        self.settings = DifferentiatorSettings(
            order=chains.shape[1] - 1,
            filter_order=int(self.setting("filter_order")),
            lipschitz=float(self.setting("lipschitz")),
            implicit=bool(self.setting("implicit")),
            reject_spikes=self.node.calibration.gate > 0,
        )
        self._control = self.setting("control", len(chains), len(model.inputs)) if model.inputs else None
        self._origin = model.origin[chains] * (np.arange(chains.shape[1]) > 0)  # readings have lost their own
        self._memory = np.zeros(len(differentiator_memory(self.settings, self.node.peers[0].channels)))

    def advance(self, estimate: Array, reading: Array, inputs: Array, lead: Array | None) -> Array:
        model, time = self.model, 0.0
        if lead is not None:  # the differentiator takes a sample at its own time, not moved to the round's
            reading = reading + lead * self.trend(estimate, inputs)
            time = np.asarray(lead).item() * model.period
        memory = estimate[..., self.order :].reshape(*reading.shape, -1)
        control = np.zeros(reading.shape)
        if self._control is not None:
            count = len(model.inputs)
            mean = inputs[..., :count] + (inputs[..., count:] / 2 if model.ramped else 0.0)
            control += (mean + model.input_origin) @ self._control.T

        before = self._unpacked(memory)
        _resume(before, reading)
        state, _ = step(self.settings, before, [time], reading[None], memory[..., -1])
        nothing = np.full((1, *reading.shape), np.nan)
        _, ahead = step(self.settings, state, [model.period], nothing, control)

        # Before its first sample, and after a long silence, a channel has no estimate: the states coast.
        states, derivatives = self.linear_part(estimate[..., : self.order], inputs), ahead.derivatives[0]
        states[..., self._chains] = np.where(
            np.isnan(derivatives), states[..., self._chains], derivatives - self._origin
        )
        for name in _TIMES:
            state[name] -= model.period
        return np.concatenate([states, self._packed(state, control).reshape(*states.shape[:-1], -1)], axis=-1)

    def _packed(self, state: State, control: Array) -> Array:
        w, z = state["w"][..., : self.settings.filter_order], state["z"][..., : self.settings.order + 1]
        return np.concatenate(
            [w, z, np.stack([*(state[name] for name in _SCALARS), control], axis=-1)], axis=-1
        )

    def _unpacked(self, memory: Array) -> State:
        filters, count = self.settings.filter_order, self.settings.filter_order + self.settings.order + 1
        state = start(self.settings, memory.shape[:-1])
        state["w"][..., :filters] = memory[..., :filters]
        state["z"][..., : count - filters] = memory[..., filters:count]
        for place, name in enumerate(_SCALARS, count):
            state[name] = memory[..., place]
        return state


def estimator(nodes: Sequence[NodeGains], runs: int) -> Estimator:
    return SingleNodeEstimator(DifferentiatorEquations(nodes), runs)
