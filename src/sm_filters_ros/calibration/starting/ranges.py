"""Which column, topic or id of some logs belongs to each anchor."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from sm_filters_ros.calibration.starting.feeds import Feed, described
from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.sources.ids import canonical, id_in_name, names_an_id


def match_anchors(feeds: Sequence[Feed], labels: Sequence[str], warn: Callable[[str], None]) -> list[Feed]:
    """By name, or by a word of it, or by the id or the number that it ends in; or else in order."""
    for rule in RULES:
        found = [_likeliest([each for each in feeds if rule(each.name, label)]) for label in labels]
        if all(found) and len({repr(each[0].source) for each in found}) == len(labels):
            for label, own in zip(labels, found, strict=True):
                if len(own) > 1:
                    warn(
                        f"{listed(each.name for each in own)} could each be {label}. "
                        "The first is taken: check its `source`."
                    )
            return [own[0] for own in found]
    unnamed = _likeliest([each for each in feeds if not names_an_id(each.name) or each.name[-1].isdigit()])
    if len(unnamed) == len(labels):
        warn(
            f"no names match, so the anchors take {listed(each.name for each in unnamed)} in that "
            "order. Check each `source`."
        )
        return unnamed
    missing = [
        label for label in labels if not any(rule(each.name, label) for each in feeds for rule in RULES)
    ]
    raise InputError(
        f"the logs do not tell which readings are those of {listed(missing or labels)}. "
        f"They hold:{described(_likeliest(list(feeds)))}\n"
        "In the file of --anchors, give the anchors those names, in a column `name`, and leave out any that "
        "the logs lack. If the columns look wrong, set --delimiter or --time-column."
    )


def _likeliest(feeds: list[Feed]) -> list[Feed]:
    return [each for each in feeds if each.is_range] or feeds


def _is_named(name: str, label: str) -> bool:
    return canonical(name) == canonical(label)


def _has_word(name: str, label: str) -> bool:
    within = re.search(rf"(?<![a-z0-9]){re.escape(label.casefold())}(?![a-z0-9])", name.casefold())
    return bool(within) or any(_is_named(word, label) for word in name.split(", "))


def _ends_in(name: str, label: str) -> bool:
    return id_in_name(name, [label]) is not None or id_in_name(label, [name]) is not None


def _has_number(name: str, label: str) -> bool:
    ours, theirs = (re.findall(r"(?i)0x[\da-f]+|\d+", each) for each in (label, name))
    return bool(ours and theirs) and _is_named(ours[-1], theirs[-1])


RULES = (_is_named, _has_word, _ends_in, _has_number)  # by which a feed's name is an anchor's; best first
