"""`plant_node`: the simulated plant, its noisy measurements and the truth."""

from __future__ import annotations

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.timing import FOREVER, nanoseconds
from sm_filters_ros.nodes.descriptions import PLANT
from sm_filters_ros.nodes.playback.measurement_publisher import MeasurementPublisher
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.simulation.faults import FaultPlan
from sm_filters_ros.simulation.plant import PlantSimulator

_LIVE_BLOCK = 16  # rounds; simulating more at once would hold up the next measurement


class PlantNode(SmfNode):
    def __init__(self) -> None:
        super().__init__("plant")
        parameters = PlantParameters.parse(self.given(PLANT))
        self.network = parameters.network
        lockstep = self.setting("lockstep", False, "Keep pace with the recorder, not with the wall clock.")
        duration = self.setting("duration", 0.0, "Seconds to simulate. 0 goes on until the node is stopped.")
        seed = self.setting("seed", 0, "The seed of the noise and of simulated faults.")
        wait_sec = self.setting("wait", 0.0, "The most seconds to wait, at the start, for all other nodes.")
        if seed < 0 or not 0 <= duration <= FOREVER:
            raise InputError('the parameters "seed" and "duration" must not be negative.')
        plan = FaultPlan(self.faults(), dict.fromkeys(parameters.channels, ()), parameters.period, seed)
        blocks = PlantSimulator(parameters, seed).blocks(
            duration or FOREVER, None if lockstep else _LIVE_BLOCK
        )
        MeasurementPublisher(
            self,
            map(plan.spoil, blocks),
            nanoseconds(parameters.period),
            {name: [channel.name for channel in channels] for name, channels in parameters.channels.items()},
            parameters.plant.inputs,
            parameters.columns,
            lockstep=lockstep,
            rate=0.0 if lockstep else 1.0,
            wait_sec=wait_sec,
        )


def main() -> None:
    spin(PlantNode)
