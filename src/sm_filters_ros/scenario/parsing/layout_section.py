"""Which node reads each sensor, and which vehicle it is aboard: the keys `node`, `vehicle` and `vehicles`."""

from __future__ import annotations

from collections.abc import Sequence

from sm_filters_ros.core import limits
from sm_filters_ros.core.yaml_file import Place
from sm_filters_ros.gains.fleet import Member
from sm_filters_ros.scenario.parsing.checks import Checker
from sm_filters_ros.scenario.parsing.schema import ScenarioKeys, VehicleKeys
from sm_filters_ros.scenario.parsing.source_keys import flat_conditions
from sm_filters_ros.scenario.scenario import Plant, Sensor
from sm_filters_ros.sources.ids import canonical

_FILES = ("estimates", "covariances", "protection", "bag", "markers")  # beside a vehicle's folder or topics


def nodes_by_name(check: Checker, keys: ScenarioKeys) -> dict[str, str]:
    """The node that each name stands for, be it a sensor's or a node's."""
    nodes = {name: sensor.node or name for name, sensor in keys.sensors.items()}
    for name, node in nodes.items():
        if keys.sensors[name].node is not None:
            place: Place = ("sensors", name, "node")
            check.ros_name(place, keys.sensors[name].node or "")
            message = (
                f'the `node` of {name}, "{node}", names an input or one of the built-in nodes. Rename it.'
            )
            check.require(node not in (*limits.RESERVED_NAMES, *keys.plant.inputs), place, message)
            message = (
                f"the `node` of {name} is {node}, which is itself read by {nodes.get(node)}. Name that one."
            )
            check.require(nodes.get(node, node) == node, place, message)
    return {node: node for node in nodes.values()} | nodes


def by_node(sensors: Sequence[Sensor]) -> tuple[Sensor, ...]:
    places = {node: place for place, node in enumerate(dict.fromkeys(each.node for each in sensors))}
    return tuple(sorted(sensors, key=lambda sensor: places[sensor.node]))


def build_fleet(
    check: Checker, keys: ScenarioKeys, plant: Plant, sensors: Sequence[Sensor]
) -> tuple[Member, ...]:
    for name, sensor in keys.sensors.items():
        place: Place = ("sensors", name, "vehicle")
        message = (
            f"{name} is aboard a `vehicle`, and the scenario has no `vehicles`. Add those, or remove it."
        )
        check.require(keys.vehicles or sensor.vehicle is None, place, message)
        check.among(
            place, [] if sensor.vehicle is None else [sensor.vehicle], keys.vehicles, "one of the vehicles"
        )
    if not keys.vehicles:
        return ()
    check.require(plant.axes, ("vehicles",), "`vehicles` need a position. Give the plant `axes`.")
    check.require(
        not plant.inputs, ("vehicles",), "`vehicles` cannot share `plant.inputs`. Make those sensors."
    )
    taken = {each.casefold() for sensor in sensors for each in (sensor.name, sensor.node)}
    taken |= {*limits.RESERVED_NAMES, *_FILES}
    fleet: dict[frozenset[tuple[str, str]], Member] = {}
    members = []
    for name, given in keys.vehicles.items():
        place, own = ("vehicles", name), given or VehicleKeys()
        check.ros_name(place, name)
        message = (
            f'the vehicle "{name}" has the name of a sensor, a node, a folder or another vehicle. Rename it.'
        )
        check.require(name.casefold() not in taken, place, message)
        taken.add(name.casefold())
        members.append(
            member := Member(name, flat_conditions(own.where), own.bias, _is_carried(name, sensors))
        )
        _check_member(check, member, sensors)
        ids = frozenset(zip(member.where[::2], map(canonical, member.where[1::2]), strict=True))
        message = f"{name} has the same `where` as {fleet.setdefault(ids, member).name}. Give each its own."
        check.require(not ids or fleet[ids] is member, (*place, "where"), message)
    return tuple(members)


def _check_member(check: Checker, member: Member, sensors: Sequence[Sensor]) -> None:
    name, place = member.name, ("vehicles", member.name)
    readers = [each for each in sensors if each.channels and each.vehicle in ("", name)]
    check.require(
        readers, place, f"no sensor reads {name}. Put one aboard with `vehicle: {name}`, or remove it."
    )
    for sensor in (each for each in readers if not each.vehicle):
        source = sensor.request.source
        for key in set(member.where[::2]) & set(source.conditions):
            message = f'"{key}" is in the `where` of both {name} and {sensor.name}. Remove the sensor\'s.'
            raise check.error((*place, "where"), message)
        message = (
            f"{name} has no `where` to pick its readings from the source of {sensor.name}. Add one, as "
            f"{{tag: 1}}."
        )
        check.require(member.where or not (source.topic or source.columns), place, message)


def _is_carried(vehicle: str, sensors: Sequence[Sensor]) -> bool:
    """Whether a node that always tracks the vehicle is out of direct touch with one that does so only in
    reach.
    """
    own = [each for each in sensors if each.vehicle in ("", vehicle)]
    always = {each.node for each in own if not each.channels or not all(one.reach for one in each.channels)}
    reading = {each.node for each in own if each.channels}
    links = {(each.node, sender) for each in own for sender in each.hears}
    return any(
        (node, anchor) not in links or (node in reading and (anchor, node) not in links)
        for node in always
        for anchor in reading - always
    )
