"""`differentiator_node`: the derivatives of one field of any topic."""

from __future__ import annotations

import time
import warnings
from dataclasses import replace

from std_srvs.srv import Trigger

from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.estimators.differentiator.live import COUNTS, LiveDifferentiator
from sm_filters_ros.estimators.differentiator.stream import DifferentiatorSettings, LipschitzWarning
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.diagnostics import Diagnostics, Findings, Lately
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.nodes.source_subscription import subscribe_to_sources
from sm_filters_ros.sources.extractor import Reading
from sm_filters_ros.sources.source import NANOSECONDS, Source, SourceRequest, parse_conditions

_STALE_SEC = 1.0  # and at least three of the topic's mean intervals
_NOT_OURS = ("qos_overrides.", "use_sim_time", "start_type_description_service")


class DifferentiatorNode(SmfNode):
    def __init__(self) -> None:
        super().__init__("differentiator")
        request, settings = self._read_parameters()
        warnings.simplefilter("ignore", LipschitzWarning)  # /diagnostics says it
        self._live, self._lately = LiveDifferentiator(settings), Lately()
        self._used_at, self._interval_sec = 0.0, 0.0
        names = [f"d{order}" for order in range(settings.order + 1)]
        output = self.topic(self.get_name(), "derivatives")
        self._output = vectors.VectorPublisher(self, output, names, vectors.latched(), request.source.frame)
        (self._source,) = subscribe_to_sources(self, [(request, self._take)])
        self.create_service(Trigger, self.topic(self.get_name(), "reset"), self._reset)
        Diagnostics(self, self._examine)

    def _read_parameters(self) -> tuple[SourceRequest, DifferentiatorSettings]:
        setting = self.setting
        topic = setting("source.topic", "", "The topic that carries the signal. Required.")
        kind = setting("source.type", "", "Its message type. By default, what its publisher sends.")
        field = setting("source.field", "", "A path such as pose.position.x, or position[0].")
        scale = setting("source.scale", 1.0, "Multiplies the value.")
        offset = setting("source.offset", 0.0, "Added after scaling.")
        stamp = setting("source.stamp", "", "Which time a message is of: header, arrival, or a field path.")
        unit = setting("source.stamp_unit", "", "The unit of a numeric stamp field: s, ms, us or ns.")
        frame = setting("source.frame", "", "The expected frame_id; any other gives a warning.")
        angle = setting("source.unwrap", False, "The signal is an angle in radians, which wraps.")
        wrap = setting("source.wrap", 0.0, "The period with which the raw value wraps, such as 65536.")
        where = setting("source.where", "", "Only messages with these values, as in id=5,tag=2.")
        order = setting("order", 1, "The highest derivative.")
        filter_order = setting("filter_order", 1, "More rejects larger noise, and lags more.")
        lipschitz = setting("lipschitz", 0.0, "A bound on the derivative of order + 1. Required.")
        implicit = setting(
            "implicit", True, "The implicit step, which does not chatter. False is the paper's."
        )
        spikes = setting("reject_spikes", True, "Leave out samples that are far from the prediction.")
        gap = setting("max_gap", 0.0, "Start afresh after so many silent seconds. 0 is 1 s, or 20 intervals.")

        known = list(self.get_parameters_by_prefix(""))
        for name in self._parameter_overrides:
            if name not in known and not name.startswith(_NOT_OURS):
                raise InputError(f'"{name}" is not a parameter of this node. {suggest(name, known)}')
        for name in (
            name for name, value in (("source.topic", topic), ("lipschitz", lipschitz)) if not value
        ):
            advice = f"Pass -p {name}:=..., or a --params-file with a section for that name."
            raise InputError(f'{self.get_fully_qualified_name()} has no parameter "{name}". {advice}')
        try:
            self.resolve_topic_name(topic)
        except RuntimeError:
            raise InputError(f"{topic!r} is not a ROS topic name. Write it like /wheels/odom.") from None
        if unit not in ("", *NANOSECONDS):
            raise InputError(f'source.stamp_unit is "{unit}". {suggest(unit, NANOSECONDS)}')
        if not scale:
            raise InputError("a source.scale of 0 would erase the signal. Give the true factor.")
        fields = (field,) if field else ()
        source = Source(topic, kind, fields, stamp=stamp, stamp_unit=unit, frame=frame)
        source = replace(source, where=parse_conditions(where), wrap=(abs(wrap),) if wrap else ())
        if (scale, offset) != (1, 0):
            source = replace(source, scale=(scale,), offset=(offset,))
        settings = DifferentiatorSettings(
            order, filter_order, lipschitz, implicit, angle, spikes, gap or None
        )
        return SourceRequest(self.get_name(), "measures", ("signal",), source), settings

    def _take(self, reading: Reading) -> None:
        (stamp_ns, values, _), counts = reading, self._live.counts
        before = counts["used samples"] + counts["starts"]
        if (derivatives := self._live.take(stamp_ns, values[0])) is not None:
            self._output.publish(stamp_ns, derivatives)
        if counts["used samples"] + counts["starts"] > before:
            now = time.monotonic()
            self._interval_sec += (now - self._used_at - self._interval_sec) / 8 if before else 0.0
            self._used_at = now

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._live.reset()
        response.success, response.message = True, "The differentiator starts afresh, from the next sample."
        return response

    def _examine(self) -> Findings:
        counts, topic = self._live.counts.copy(), self._source.topic
        counts["unusable samples"] += self._source.malformed
        recent = self._lately.look(counts)
        rate = recent["used samples"] / self._lately.seconds
        found = Findings({"measurement rate (Hz)": rate, **{name: counts[name] for name in COUNTS}})
        if not counts["starts"]:
            found.warnings["waiting for a sample"] = f"waiting for the first measurement on {topic}"
        elif time.monotonic() - self._used_at > max(_STALE_SEC, 3 * self._interval_sec):
            found.warnings["stale"] = f"stale: no usable sample comes on {topic}"
        if not rate and (mismatch := self._source.mismatch()):
            found.errors["type"] = mismatch
        elif not rate and (hint := self._source.hint()):
            found.warnings[topic] = hint
        found.warn_if_frequent(recent, ("unusable samples", "spikes", "bad stamps"), recent["used samples"])
        found.warn_if_frequent(recent, ["time jumps"], 0)
        if needed := self._live.differentiator.needed_lipschitz:
            found.warnings["lipschitz"] = (
                f"lipschitz is too small, and the estimates lag: raise it above {needed:.3g}"
            )
        return found


def main() -> None:
    spin(DifferentiatorNode)
