"""Logs that hold the ranges of several tags, with the tag's id beside the anchor's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from sm_filters_ros.calibration.starting.feeds import Feed
from sm_filters_ros.calibration.starting.ranges import RULES
from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.sources.ids import canonical, shown


class Tags(NamedTuple):
    feeds: list[Feed]  # each of one anchor
    wheres: list[dict[Any, Any]]  # that tell the tags apart; none if there is only one


def split_tags(feeds: Sequence[Feed], labels: Sequence[str], chosen: str | None) -> Tags:
    """With one tag `chosen`, the feeds are that one's alone."""
    paired = [each for each in feeds if len(each.source.get("where", ())) == 2]
    paired = [each for each in paired if each.source["where"].keys() == paired[0].source["where"].keys()]
    ids = {key: list(dict.fromkeys(each.source["where"][key] for each in paired)) for key in _keys(paired)}

    def likeness_to_anchors(key: Any) -> tuple[int, bool]:
        named = sum(any(rule(shown(each), label) for each in ids[key] for rule in RULES) for label in labels)
        return named, "tag" not in str(key).casefold()

    tag, anchor = sorted(ids, key=likeness_to_anchors) or (None, None)
    tags = ids.get(tag, [])
    if chosen is not None:
        own = [each for each in paired if canonical(each.source["where"][tag]) == canonical(chosen)]
        if not own:
            found = (
                f"The tags are: {listed(map(shown, tags))}."
                if tags
                else "They hold no ids of tags. Leave it out."
            )
            raise InputError(f'--tag is "{chosen}", which is not in the logs. {found}')
        return Tags([each._replace(name=shown(each.source["where"][anchor])) for each in own], [])
    if len(tags) < 2:
        return Tags(list(feeds), [])
    by_anchor = {}
    for each in sorted(
        paired, key=lambda each: each.rate_hz or 0.0
    ):  # so that the quickest tag's rate counts
        label = each.source["where"][anchor]
        by_anchor[label] = each._replace(name=shown(label), source=each.source | {"where": {anchor: label}})
    return Tags([by_anchor[label] for label in ids[anchor]], [{tag: each} for each in tags])


def _keys(paired: Sequence[Feed]) -> list[Any]:
    return list(paired[0].source["where"]) if paired else []
