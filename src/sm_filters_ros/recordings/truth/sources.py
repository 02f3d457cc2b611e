"""Where a user's truth has each state: by its name, or as a tool of motion capture or of ROS would put it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sm_filters_ros.core.errors import InputError, listed, suggest
from sm_filters_ros.recordings.log import Log
from sm_filters_ros.recordings.messages.log import MessageLog
from sm_filters_ros.recordings.messages.matching import LIKELY_TRUTH
from sm_filters_ros.recordings.messages.streams import READY
from sm_filters_ros.recordings.tables.headings import name_and_unit
from sm_filters_ros.recordings.tables.log import CsvLog
from sm_filters_ros.sources.geodetic import geodetic_places
from sm_filters_ros.sources.navigation_messages import ESTIMATES, LOCAL_POSITION, NMEA_FIX, SENSORS
from sm_filters_ros.sources.source import JOINT_STATE, METRES, NORTH, Source, SourceRequest, parse_conditions
from sm_filters_ros.sources.stock_messages import NAV_SAT_FIX, ODOMETRY, READERS, TF_MESSAGE

# The name of a body's x, by those who write it: ROS and Motive, Vicon and TUM, EuRoC, and the rest.
_X_NAMES = (
    r"(.*(?:position|translation|point)[._ ]?)x",
    r"((?:.*\.)?t)x",
    r"(p_\w+_|p|pos[._ ]?)x",
    r"(.*[._ ])x",
)
_NO_PLACE = re.compile(r"rotation|orientation|twist|velocity|linear|angular|accel|^[qvwa][._]")
_POSITIONED = {TF_MESSAGE, ODOMETRY, NAV_SAT_FIX, NMEA_FIX, *ESTIMATES}
_POSITIONED |= {name for name in READERS if re.search("Pose|Point|Transform|Odometry|Gps|GPS", name)}
_UNTURNED = re.compile("Fix|Point|Gps|GPS|GlobalPosition|POS$|LOCAL_POSITION")


@dataclass(frozen=True)
class TruthOptions:
    """What is empty is found from the file."""

    topic: str = ""  # or the name of a body
    columns: str = ""
    where: str = ""
    unit: str = ""
    offset_sec: float = 0.0

    def __post_init__(self) -> None:
        if self.unit not in ("", *METRES):
            raise InputError(f'--truth-unit cannot be "{self.unit}". {suggest(self.unit, METRES)}')
        if not abs(self.offset_sec) < 4e9:
            raise InputError(f"--truth-offset is {self.offset_sec:g}. Give the seconds to add to its times.")


def angles_in(facts: Mapping[str, Any]) -> list[str]:
    """The states that are a vehicle's attitude. Earlier releases noted only a heading."""
    return list(facts.get("angles") or filter(None, [facts.get("heading")]))


def truth_requests(log: Log, facts: Mapping[str, Any], options: TruthOptions) -> list[SourceRequest]:
    """One for each state or output that it holds, or one of the kind `position` for all the axes.

    `facts` are those of a run.json."""
    given, axes = _given_columns(options.columns, facts), facts.get("axes", ())
    angles = angles_in(facts)
    common = Source(
        where=parse_conditions(options.where),
        datum=tuple(facts.get("datum", ())),
        ignores_variance=True,
        turn=math.radians(facts.get("north", NORTH) - NORTH),
    )

    def request(name: str, channel: str, source: Source, unit: str = "") -> SourceRequest:
        is_length = not axes or name.removeprefix("v") in axes or name in axes
        unit = options.unit if options.unit and is_length else unit
        sign = -1 if given.get(name, "").startswith("-") else 1
        return SourceRequest(
            name,
            "measures",
            (channel,),
            replace(
                source,
                scale=(
                    sign * (math.pi / 180 if unit == "deg" and name in angles else METRES.get(unit, 1.0)),
                ),
            ),
        )

    scale = (METRES.get(options.unit, 1.0),) * len(axes)
    paths = {name: path.lstrip("-") for name, path in given.items()}
    if isinstance(log, CsvLog):
        if log.layout.is_capture and set(map(str.casefold, paths.values())) <= set("xyz"):
            stem = next(iter(_columns(log, facts, options.topic).values()), "x")[:-1]
            paths = {name: stem + axis for name, axis in paths.items()}  # of the body's position
        columns = paths or _columns(log, facts, options.topic)
        in_degrees = (
            _in_degrees(paths, axes) if paths or set(axes) & set(columns) else _degree_columns(log, axes)
        )
        placed = tuple(axes[: len(in_degrees)])
        requests = [
            SourceRequest("the truth", "position", placed, replace(common, columns=in_degrees))
        ] * bool(placed)
        requests += [
            request(name, name, replace(common, columns=(column,)), log.layout.unit_of(column))
            for name, column in columns.items()
            if name not in placed
        ]
        if (
            (absent := [each for each in angles if each not in columns])
            and not paths
            and (turn := _quaternion(log, columns))
        ):
            requests += [
                SourceRequest(each, "measures", tuple("wxyz"), replace(common, columns=turn))
                for each in absent
            ]
        return requests
    assert isinstance(log, MessageLog)
    topic, kind = _topic(log, options.topic)
    common = replace(common, topic=topic)
    if kind not in READY and not paths and axes and not log.has_topics:  # it is found as a sensor's is
        planar = SourceRequest("the truth", "position", tuple(axes[:2]), replace(common, scale=scale[:2]))
        whole = replace(planar, channels=tuple(axes), source=replace(common, scale=scale))
        return [whole if log.holds([whole]) else planar]
    if kind == LOCAL_POSITION and not paths and not _is_ever_valid(log, topic):
        log.warnings.append(f"{topic} never marks its x and y as valid. They are scored against as they are.")
        signs = (1.0, 1.0, -1.0)
        return [
            SourceRequest(name, "measures", (name,), replace(common, fields=(field,), scale=(sign,)))
            for name, field, sign in zip(axes, "yxz", signs, strict=False)
        ]
    if in_degrees := _in_degrees(paths, axes):
        return [
            SourceRequest(
                "the truth", "position", tuple(axes[: len(in_degrees)]), replace(common, fields=in_degrees)
            )
        ]
    if paths:
        return [request(name, name, replace(common, fields=(path,))) for name, path in paths.items()]
    if kind == JOINT_STATE:
        return [request(name, name, common) for name in _entries(log, topic, facts)]
    quantities = dict(zip(axes, "xyz", strict=False)) | (
        {each: each for each in angles if not _UNTURNED.search(kind)}
    )
    return [request(name, quantity, common) for name, quantity in quantities.items()]


def _in_degrees(given: Mapping[str, str], axes: Sequence[str]) -> tuple[str, ...]:
    """The columns or fields that are given for the axes, if they are latitude and longitude."""
    names = tuple(given[axis] for axis in axes if axis in given)
    return names if geodetic_places(names) else ()


def _degree_columns(log: CsvLog, axes: Sequence[str]) -> tuple[str, ...]:
    return tuple(log.layout.names[column] for column in geodetic_places(log.layout.names)[: len(axes)])


def _is_ever_valid(log: Log, topic: str) -> bool:
    chunks = log.read([SourceRequest("valid", "measures", ("valid",), Source(topic, fields=("xy_valid",)))])
    return any(chunk["valid"].values.any() for chunk in chunks)


def _quaternion(log: CsvLog, position: Mapping[str, str]) -> tuple[str, ...]:
    """The columns of its w, x, y and z, as TUM and ROS put them: the four after the position."""
    layout = log.layout
    if layout.is_capture or not position:
        return ()
    x = next(iter(position.values()))
    first = (layout.matches(x) or [int(x) - 1])[0] + 3
    names = [name.casefold() for name in layout.names[first : first + 4]]
    named = all(
        re.fullmatch(rf"(q_?|.*(orientation|rotation)\.){part}|", name)
        for part, name in zip("xyzw", names, strict=False)
    )
    return tuple(str(first + k) for k in (4, 1, 2, 3)) if named and len(names) == 4 else ()


def _given_columns(text: str, facts: Mapping[str, Any]) -> dict[str, str]:
    parts = [each.strip() for each in re.split(r",(?![^\[]*\])", text) if each.strip()]
    in_order, given = facts.get("axes") or facts["outputs"], {}
    for index, part in enumerate(parts):
        name, column = match.groups() if (match := re.fullmatch(r"(\w+)\s*=\s*(.+)", part)) else ("", part)
        name = name or (in_order[index] if index < len(in_order) else "")
        if name not in facts["columns"]:
            advice = suggest(name, facts["columns"]) if name else f"There are only {listed(in_order)}."
            raise InputError(f'--truth-columns has "{part}", which is no state or output. {advice}')
        given[name] = column
    return given


def _columns(log: CsvLog, facts: Mapping[str, Any], body: str) -> dict[str, str]:
    layout, axes = log.layout, facts.get("axes", ())
    named = {name: name for name in facts["columns"] if len(layout.matches(name)) == 1}
    if named and not body and not layout.is_capture and (not axes or set(axes) & set(named)):
        return named
    if not any(layout.names):  # as TUM has it, and `ros2 topic echo --csv` of a pose
        return dict(zip(axes, (str(column + 1) for column in log.number_columns()), strict=False))
    names = [name_and_unit(name)[0] for name in layout.names]
    for pattern in ("()x", *_X_NAMES):
        starts = [
            match[1]
            for name in names
            if (match := re.fullmatch(pattern, name)) and not _NO_PLACE.search(name)
        ]
        starts = _of_body(list(dict.fromkeys(starts)), body, layout.is_capture)
        # Motive lists a body's markers beside it.
        bodies = [each for each in starts if "marker" not in each and "unlabeled" not in each] or starts
        if len(bodies) > 1:
            raise InputError(
                f"it has several positions: {listed(each + 'x' for each in bodies)}. "
                "Name one with --truth-topic."
            )
        for start in bodies:
            found = {
                name: start + axis for name, axis in zip(axes, "xyz", strict=False) if start + axis in names
            }
            return named | {name: str(layout.names[names.index(column)]) for name, column in found.items()}
    return named


def _of_body(starts: list[str], body: str, must_be_there: bool) -> list[str]:
    """Those that hold its name: as a whole word, if any does."""
    word = re.compile(rf"(?<![a-z0-9]){re.escape(body.casefold())}(?![a-z0-9_])")
    found = list(filter(word.search, starts)) or [each for each in starts if body.casefold() in each]
    if starts and must_be_there and not found:
        raise InputError(
            f'it has no body "{body}". Its positions are: {listed(each + "x" for each in starts)}.'
        )
    return found if body else starts


def _topic(log: MessageLog, asked: str) -> tuple[str, str]:
    topics = {name: each.type for name, each in log.topics().items() if each.count}
    if asked and log.has_topics:
        found = [name for name in topics if name.strip("/") == asked.strip("/")]
        if not found:
            raise InputError(f'there is no topic "{asked}". {suggest(asked, topics)}')
    else:
        found = [
            name for name, kind in topics.items() if kind in _POSITIONED or name.endswith("/plant/state")
        ]
        found = [name for name in found if name != "/tf_static"]
        found = [name for name in found if LIKELY_TRUTH.search(name)] or found
        ranks = {kind: rank for rank, kind in enumerate([*ESTIMATES, *SENSORS])}
        if found and all(topics[name] in ranks for name in found):  # an autopilot's own estimate
            found = [min(found, key=lambda name: (ranks[topics[name]], not name.startswith("vehicle"), name))]
        found = found if log.has_topics else list(topics)
    if len(found) != 1:
        cause = f"several topics hold a position: {listed(found)}" if found else "no topic holds a position"
        raise InputError(
            f"{cause}. Name one with --truth-topic, and if need be its fields with --truth-columns."
        )
    return found[0], topics[found[0]]


def _entries(log: Log, topic: str, facts: Mapping[str, Any]) -> Sequence[str]:
    """The states that a JointState names."""
    requests = [SourceRequest(each, "measures", (each,), Source(topic)) for each in facts["columns"]]
    known = len(log.warnings)
    first = next(log.read(requests), {})
    del log.warnings[known:]
    return [name for name, samples in first.items() if (samples.values == samples.values).any()]
