"""`plant_node`: the simulated plant, its noisy measurements and the truth."""

from __future__ import annotations

from functools import partial

from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.timing import FOREVER, nanoseconds
from sm_filters_ros.nodes.descriptions import PLANT
from sm_filters_ros.nodes.playback.measurement_publisher import MeasurementPublisher
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.simulation.plant import simulated_blocks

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
        size = None if lockstep else _LIVE_BLOCK
        plants = {each.vehicle + "/" * bool(each.vehicle): each for each in parameters.for_each_vehicle}
        blocks = partial(simulated_blocks, parameters, self.faults(), duration or FOREVER, seed, 1, size)
        MeasurementPublisher(
            self,
            blocks(0.0),
            nanoseconds(parameters.period),
            {
                prefix + name: [channel.name for channel in channels]
                for prefix, plant in plants.items()
                for name, channels in plant.channels.items()
            },
            parameters.plant.inputs,
            parameters.columns,
            list(plants),
            lockstep=lockstep,
            rate=0.0 if lockstep else 1.0,
            wait_sec=wait_sec,
            restamped=blocks if any(TIME in row.variables for row in parameters.expressions) else None,
        )


def main() -> None:
    spin(PlantNode)
