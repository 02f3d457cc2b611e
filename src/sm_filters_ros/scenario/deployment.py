"""A gains folder as a whole: all that running a network needs, with no scenario parser."""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.gains.file import CERTIFICATE_FILE, PLANT_FILE, gain_text, load_gains
from sm_filters_ros.gains.node import Model, NodeGains, SensorCalibration
from sm_filters_ros.gains.parameters import Parameters
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.scenario.scenario import Scenario
from sm_filters_ros.sources.source import Source, SourceRequest


@dataclass(frozen=True)
class Deployment:
    nodes: tuple[NodeGains, ...]
    plant_parameters: PlantParameters
    certificate: dict[str, Any]  # its `scenario` and `summary`, unchecked; empty if there is none

    @staticmethod
    def read(folder: Path) -> Deployment:
        nodes = tuple(load_gains(folder))
        try:
            entries = json.loads((folder / CERTIFICATE_FILE).read_bytes())
            certificate = {"scenario": entries["scenario"], "summary": dict(entries["summary"])}
        except (OSError, ValueError, KeyError, TypeError):
            certificate = {}
        return Deployment(nodes, PlantParameters.parse(Parameters.read(folder / PLANT_FILE)), certificate)

    def write(self, folder: Path) -> None:
        texts = {f"{node.name}.yaml": gain_text(node) for node in self.nodes}
        texts |= {PLANT_FILE: self.plant_parameters.text(), CERTIFICATE_FILE: json.dumps(self.certificate)}
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")

    def fitted_to(self, scenario: Scenario) -> Deployment:
        """The same gains, with the scenario's simulated plant and whatever sources it names."""
        plant_parameters = PlantParameters.of(scenario)
        for what, ours, theirs in (
            ("nodes", [node.name for node in self.nodes], list(scenario.nodes)),
            (
                "readings",
                [(each.name, each.request.channels, each.vehicle) for each in self.calibrations],
                [(each.name, each.request.channels, each.vehicle) for each in scenario.sensors],
            ),
            ("vehicles", [each.name for each in self.model.fleet], [each.name for each in scenario.fleet]),
            ("states and outputs", self.model.columns, plant_parameters.columns),
            ("inputs", self.plant_parameters.plant.inputs, plant_parameters.plant.inputs),
            ("period", self.model.period, scenario.period),
        ):
            if ours != theirs:
                raise InputError(
                    f"{scenario.path} and the gains differ in their {what}. Run `smf design` again."
                )

        def preferred(ours: SourceRequest, theirs: SourceRequest) -> SourceRequest:
            return ours if theirs.source == Source() else theirs

        inputs = tuple(map(preferred, self.model.inputs, scenario.inputs))
        fleet = (
            replace(ours, where=theirs.where)
            for ours, theirs in zip(self.model.fleet, scenario.fleet, strict=True)
        )
        model = replace(self.model, network=scenario.name, inputs=inputs, fleet=tuple(fleet))
        latency = max(each.latency for each in scenario.sensors)
        requests = {each.name: each.request for each in scenario.sensors}

        def fitted(sensor: SensorCalibration) -> SensorCalibration:
            request = preferred(sensor.request, requests[sensor.name])
            return replace(sensor, request=request, latency=max(sensor.latency, latency))

        nodes = (replace(node, model=model, sensors=tuple(map(fitted, node.sensors))) for node in self.nodes)
        return Deployment(tuple(nodes), plant_parameters, self.certificate)

    @cached_property
    def for_each_vehicle(self) -> list[Deployment]:
        """The network of each vehicle of a fleet. With no fleet, that is itself alone."""
        return [
            Deployment(
                tuple(node.of_vehicle(member) for node in self.nodes if node.peers[0].tracks(member)),
                plant,
                self.certificate,
            )
            for member, plant in zip(self.model.fleet, self.plant_parameters.for_each_vehicle, strict=False)
        ] or [self]

    @property
    def model(self) -> Model:
        return self.nodes[0].model

    @property
    def hears(self) -> dict[str, tuple[str, ...]]:
        return {node.name: node.hears for node in self.nodes}

    def of_vehicles(self, name: str = "") -> list[Deployment]:
        """That of the vehicle which is named, or else each one's."""
        names = [each.name for each in self.model.fleet]
        if name and name not in names:
            advice = suggest(name, names) if names else "It has no `vehicles`, so leave that out."
            raise InputError(f'"{name}" is not a vehicle of {self.model.network}. {advice}')
        return [self.for_each_vehicle[names.index(name)]] if name else list(self.for_each_vehicle)

    @property
    def calibrations(self) -> list[SensorCalibration]:
        return [sensor for node in self.nodes for sensor in node.sensors]

    @property
    def sensors(self) -> list[SourceRequest]:
        """What each row of a block holds. In a fleet, each vehicle has its own rows."""
        return [
            replace(request, name=node.model.prefix + request.name)
            for network in self.for_each_vehicle
            for node in network.nodes
            for request in node.requests
        ]

    @property
    def requests(self) -> list[SourceRequest]:
        """Every sensor, then every known input."""
        return [*(each for each in self.sensors if each.channels), *self.model.input_requests]

    def refuse_shared_feeds(self, feeds: Mapping[str, Hashable], advice: str) -> None:
        """Sensors at different places cannot have the same readings. `feeds` has where each one's are."""
        first: dict[Hashable, tuple[str, object]] = {}
        for name, feed in feeds.items():
            vehicle, _, sensor = name.rpartition("/")
            channels = self.plant_parameters.channels.get(sensor, ())
            place = [*(each.ideal.points for each in channels if each.ideal.points), *filter(None, [vehicle])]
            other, there = first.setdefault(feed, (name, place)) if place else (name, place)
            if there != place:
                raise InputError(
                    f"{other} and {name} stand at different places, but would get the same readings. "
                    "Tell them apart with `source: {where: {KEY: VALUE}}`, or give each its own. " + advice
                )

    def facts(self) -> dict[str, Any]:
        """What a report says of the network itself."""
        model = self.model
        axes = [axis for axis in model.odometry[:3] if axis]
        plane = [model.columns.index(axis) for axis in axes[:2]]
        in_order = self.plant_parameters.plant.axes
        anchors = {
            name: [channel.keys["anchor"][in_order.index(axis)] for axis in axes]
            for name, channels in self.plant_parameters.channels.items()
            for channel in channels
            if "anchor" in channel.keys
        }
        return {
            "network": model.network,
            **({"vehicle": model.vehicle.name} if model.vehicle else {}),
            **(
                {"vehicles": {each.name: Source(where=each.where).conditions for each in model.fleet}}
                if model.fleet
                else {}
            ),
            "period": model.period,
            "columns": list(model.columns),
            "outputs": list(model.outputs),
            "axes": axes,
            "heading": model.heading,
            "imus": [each.name for each in self.requests if each.kind == "imu"],
            "angles": list(model.angles),
            "is_located": any(  # some sensor reads the position
                channel.ideal.variables(in_order) & set(in_order)
                for channels in self.plant_parameters.channels.values()
                for channel in channels
            ),
            "anchors": anchors,
            "spreads": {  # the design's covariance of the first two axes
                node.name: node.column_covariance[plane][:, plane].ravel()[[0, 1, 3]].tolist()
                for node in self.nodes
                if len(plane) == 2 and not node.filter
            },
            "bearings": [
                name
                for name in anchors
                if any(each.ideal.is_angle for each in self.plant_parameters.channels[name])
            ],
            "datum": list(self.calibrations[0].request.source.datum),
            "north": self.model.north,
            "ranges": {each.name: facts for each in self.calibrations if (facts := self._range_facts(each))},
            "rates": {each.name: each.rate for each in self.calibrations},
            "sensors": {
                each.name: node.name for node in self.nodes for each in node.sensors if len(each.bias)
            },
            "hears": {name: list(senders) for name, senders in self.hears.items()},
            "design": self.certificate.get("summary", {}),
        }

    def _range_facts(self, sensor: SensorCalibration) -> dict[str, Any]:
        """What it takes to set the sensor's raw range against a position. Empty if it has none."""
        for index, channel in enumerate(self.plant_parameters.channels[sensor.name]):
            if channel.anchor:
                scale = sensor.request.source.scale or (1.0,) * (index + 1)
                return {
                    "channel": index,
                    "bias": float(channel.bias),
                    "height": abs(channel.keys["height"][0]),
                    "scale": scale[index],
                    "reach": float(channel.reach),
                }
        return {}
