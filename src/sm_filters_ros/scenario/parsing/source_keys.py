"""The `source:` mapping of a scenario."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool, StrictFloat, StrictInt, field_validator

from sm_filters_ros.core.errors import suggest
from sm_filters_ros.scenario.parsing.keys import AnyCase, Keys
from sm_filters_ros.sources.conversion import Conversion
from sm_filters_ros.sources.field_path import FieldPath
from sm_filters_ros.sources.ids import canonical
from sm_filters_ros.sources.source import Source, SourceRequest, full_type_name

_TOPIC = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_TYPE = re.compile(r"[A-Za-z]\w*/msg/[A-Za-z]\w*", re.ASCII)
_Id = StrictBool | StrictInt | StrictFloat | str


Conditions = dict[StrictInt | str, _Id]


def flat_conditions(where: Mapping[int | str, Any]) -> tuple[str, ...]:
    """As `Source.where` has them."""
    return tuple(str(each) for pair in where.items() for each in pair)


class SourceKeys(Keys):
    """Where a sensor's numbers come from, on a live topic, in a bag or in a CSV file."""

    topic: str = Field("", description="The topic, live or in a bag.")
    type: str = Field("", description="The message type, such as sensor_msgs/msg/Range.")
    field: list[str] = Field([], description="A path such as pose.position.x, or one for each channel.")
    column: list[StrictInt | str] = Field(
        [], description="A CSV column's name or number (from 1), or one for each channel."
    )
    scale: list[float] = Field([], description="Multiplies the value: one number, or one for each channel.")
    offset: list[float] = Field([], description="Added after scaling: one number, or one for each channel.")
    stamp: str = Field("", description="Which time a message is of: header, arrival, or a field path.")
    stamp_unit: Literal["s", "ms", "us", "ns"] | None = Field(
        None, description="The unit of a numeric stamp field; us for PX4's timestamp."
    )
    time_offset: float = Field(
        0.0, ge=-4e9, le=4e9, description="Seconds to add to each stamp: -0.2 for stamps that are 0.2 s late."
    )
    frame: str = Field("", description="The expected frame_id; any other gives a warning.")
    convention: Annotated[Literal["enu", "ned", "frd"], AnyCase] = Field(
        "enu", description="The source's axes: ned is converted to ENU, and frd (body axes) to FLU."
    )
    unwrap: StrictBool | list[str] = Field(
        False, description="The channels that are angles in radians and wrap, or true for all."
    )

    wrap: list[Annotated[float, Field(ge=0)]] = Field(
        [], description="The period with which the raw value wraps, such as 65536 for a counter or 360."
    )
    where: dict[StrictInt | str, _Id | list[_Id]] = Field(
        {},
        description="Only rows or messages with these values. A key is a column, or a field path. "
        "One key may list a value for each channel.",
    )
    file: str = Field("", description="Which of several logs. By default, the one named after the sensor.")
    variance: StrictBool | list[StrictInt | str] = Field(
        True,
        description="The field or column of each channel's variance, or false to ignore a message's own.",
    )

    @field_validator("field", "column", "scale", "offset", "unwrap", "wrap", "variance", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return value if isinstance(value, (list, tuple, bool)) else [value]

    def build(self, channels: tuple[str, ...], datum: tuple[float, float, float] | None) -> Source:
        """The source of these channels. Raises ValueError with the cause and the fix."""
        self._check_message_keys()
        self._check_columns()
        if full_type_name(self.type) == "sensor_msgs/msg/NavSatFix" and not self.field:
            if datum is None:
                raise ValueError(
                    "a NavSatFix needs the origin that all nodes share. "
                    "Add `datum: {latitude: DEGREES, longitude: DEGREES}` to the scenario."
                )
            if self.convention != "enu":
                raise ValueError("a NavSatFix is always converted to ENU. Remove `convention:`.")
        if 0 in self.scale:
            raise ValueError("a scale of 0 would erase the measurement. Remove it, or give the true factor.")
        listing = {key: ids for key, ids in self.where.items() if isinstance(ids, list)}
        if len(listing) > 1:
            raise ValueError("only one key of `where` can list a value for each channel.")
        for ids in listing.values():
            if len(set(map(canonical, ids))) != len(ids) or len(ids) != len(channels):
                raise ValueError(
                    f"where lists {len(ids)}. Give another value for each of: {', '.join(channels)}."
                )
        source = Source(
            topic=self.topic,
            type=self.type,
            fields=_for_each("field", [path.strip() for path in self.field], channels, bool(listing)),
            columns=_for_each("column", self.column, channels, bool(listing)),
            scale=_for_each("scale", self.scale, channels, shared=True),
            offset=_for_each("offset", self.offset, channels, shared=True),
            stamp=self.stamp,
            stamp_unit=self.stamp_unit or "",
            frame=self.frame,
            convention="" if self.convention == "enu" else self.convention,
            unwrap=self._angles(channels),
            datum=datum or (),
            where=flat_conditions({key: each for key, each in self.where.items() if key not in listing}),
            channel_ids=tuple(str(each) for key, ids in listing.items() for each in (key, *ids)),
            file=self.file,
            wrap=_for_each("wrap", self.wrap, channels, shared=True),
            variance=_for_each(
                "variance",
                [] if isinstance(self.variance, bool) else list(map(str, self.variance)),
                channels,
                shared=True,
            ),
            ignores_variance=self.variance is False,
            time_offset=self.time_offset,
        )
        # Refuses a convention that it cannot apply.
        Conversion(SourceRequest("", "measures", channels, source))
        return source

    def _check_message_keys(self) -> None:
        if self.topic and not _TOPIC.fullmatch(self.topic):
            raise ValueError(f"{self.topic!r} is not a ROS topic name. Write it like /uwb/range_0.")
        if self.type and not _TYPE.fullmatch(full_type_name(self.type)):
            raise ValueError(f"{self.type!r} is not a message type. Write it like sensor_msgs/msg/Range.")
        for path in self.field:
            FieldPath.parse(path)
        if self.stamp not in ("", "header", "arrival"):
            FieldPath.parse(self.stamp)
        elif self.stamp_unit:
            raise ValueError("stamp_unit is the unit of a stamp field. Name that field in `stamp:`.")

    def _check_columns(self) -> None:
        numbers = [column for column in self.column if isinstance(column, int)]
        if 0 < len(numbers) < len(self.column):
            raise ValueError("column mixes names and numbers. Use one or the other.")
        if any(not 1 <= number <= 10**6 for number in numbers):
            raise ValueError("a column's number is out of range. The first column is 1.")

    def _angles(self, channels: tuple[str, ...]) -> tuple[str, ...]:
        if isinstance(self.unwrap, bool):
            return channels if self.unwrap else ()
        for name in self.unwrap:
            if name not in channels:
                raise ValueError(f'unwrap names "{name}", which is not measured. {suggest(name, channels)}')
        return tuple(self.unwrap)


def _for_each(
    key: str, values: list[Any], channels: tuple[str, ...], shared: bool = False
) -> tuple[Any, ...]:
    if shared and len(values) == 1:
        return tuple(values) * len(channels)
    if values and len(values) != len(channels):
        raise ValueError(f"{key} lists {len(values)}. Give one for each of: {', '.join(channels)}.")
    return tuple(values)
