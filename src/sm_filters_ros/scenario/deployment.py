"""A gains folder as a whole: all that running a network needs, with no scenario parser."""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.gains.file import CERTIFICATE_FILE, PLANT_FILE, gain_text, load_gains
from sm_filters_ros.gains.node import Model, NodeGains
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
                [each.channels for each in self.sensors],
                [s.request.channels for s in scenario.sensors],
            ),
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
        model = replace(self.model, network=scenario.name, inputs=inputs)
        latency = max(each.latency for each in scenario.sensors)
        nodes = (
            replace(
                node,
                model=model,
                calibration=replace(
                    node.calibration,
                    request=preferred(node.calibration.request, each.request),
                    latency=max(node.calibration.latency, latency),
                ),
            )
            for node, each in zip(self.nodes, scenario.sensors, strict=True)
        )
        return Deployment(tuple(nodes), plant_parameters, self.certificate)

    @property
    def model(self) -> Model:
        return self.nodes[0].model

    @property
    def hears(self) -> dict[str, tuple[str, ...]]:
        return {node.name: node.hears for node in self.nodes}

    @property
    def sensors(self) -> list[SourceRequest]:
        return [node.request for node in self.nodes]

    @property
    def requests(self) -> list[SourceRequest]:
        """Every sensor, then every known input."""
        return [*self.sensors, *self.model.input_requests]

    def refuse_shared_feeds(self, feeds: Mapping[str, Hashable], advice: str) -> None:
        """Sensors at different places cannot have the same readings. `feeds` has where each one's are."""
        first: dict[Hashable, tuple[str, object]] = {}
        for name, feed in feeds.items():
            channels = self.plant_parameters.channels.get(name, ())
            place = [each.ideal.points for each in channels if each.ideal.points]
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
            "period": model.period,
            "columns": list(model.columns),
            "outputs": list(model.outputs),
            "axes": axes,
            "heading": model.heading,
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
            "bearings": [node.name for node in self.nodes if node.name in anchors and node.is_angle.any()],
            "datum": list(self.sensors[0].source.datum),
            "ranges": {node.name: facts for node in self.nodes if (facts := self._range_facts(node))},
            "rates": {node.name: node.calibration.rate for node in self.nodes},
            "hears": {name: list(senders) for name, senders in self.hears.items()},
            "design": self.certificate.get("summary", {}),
        }

    def _range_facts(self, node: NodeGains) -> dict[str, Any]:
        """What it takes to set the node's raw range against a position. Empty if it has none."""
        for index, channel in enumerate(self.plant_parameters.channels[node.name]):
            if channel.anchor:
                scale = node.calibration.request.source.scale or (1.0,) * (index + 1)
                return {
                    "channel": index,
                    "bias": float(channel.bias),
                    "height": abs(channel.keys["height"][0]),
                    "scale": scale[index],
                    "reach": float(channel.reach),
                }
        return {}
