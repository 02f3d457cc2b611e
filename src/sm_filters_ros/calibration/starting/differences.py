"""TDoA: a stream of two anchors' ids and a difference, whose sign and unit no log states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from sm_filters_ros.calibration.starting.feeds import Feed, first_samples
from sm_filters_ros.calibration.starting.ranges import RULES
from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.scenario.site import Site
from sm_filters_ros.sources.ids import names_a_difference, shown

_LIGHT = 299_792_458.0  # m/s
# The metres in each unit that such logs use. A tick is the 15.65 ps of Decawave's clocks.
_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "s": _LIGHT, "ns": _LIGHT / 1e9, "ticks": _LIGHT / 63.8976e9}
_LOOKED_AT, _SNAPSHOTS = 100_000, 40
_READINGS_FOR_EACH = 3  # anchor, in a snapshot
_NEGATIVE_SHARE = 0.02  # of the readings, above which they are no ranges


class Differences(NamedTuple):
    """By the number of each anchor that gets a node."""

    references: dict[int, list[int]]
    feeds: dict[int, Feed]


def match_differences(feeds: Sequence[Feed], site: Site, warn: Callable[[str], None]) -> Differences | None:
    """Each pair goes to the node of one of its anchors. None if the logs hold no such stream."""
    pairs = [each for each in feeds if len(each.source.get("where", ())) == 2]
    pairs = [each for each in pairs if each.log is pairs[0].log and _reading(each) == _reading(pairs[0])]
    if not pairs or not (log := pairs[0].log):
        return None
    ends = np.array(
        [[_anchor(each, site.labels) for each in feed.source["where"].values()] for feed in pairs]
    )
    known = (ends >= 0).all(axis=1) & (ends[:, 0] != ends[:, 1])
    if 2 * known.sum() <= len(pairs):
        return None
    strangers = [feed.name for feed, is_known in zip(pairs, known, strict=True) if not is_known]
    pairs, ends = [feed for feed, is_known in zip(pairs, known, strict=True) if is_known], ends[known]
    samples = first_samples(log, [each.source for each in pairs], "measures", ("value",), _LOOKED_AT)
    values = np.concatenate([each.values[:, 0] for each in samples])
    if not (np.mean(values < 0) > _NEGATIVE_SHARE or names_a_difference(str(_reading(pairs[0])))):
        return None
    if strangers:
        warn(
            "pairs that are not of two known anchors are left out: "
            f"{listed(f'({each})' for each in strangers)}."
        )
    if len(set(ends[:, 0])) > len(
        set(ends[:, 1])
    ):  # the second names the node, so let that be the more varied
        ends, pairs = ends[:, ::-1], [_reversed(each) for each in pairs]
    order = np.concatenate([each.stamps for each in samples]).argsort(kind="stable")
    order = order[np.isfinite(values[order])]
    scale = _scale(site, ends.repeat([len(each.stamps) for each in samples], axis=0)[order], values[order])
    owned: dict[int, list[tuple[int, Feed]]] = defaultdict(list)
    for (reference, anchor), feed in sorted(zip(ends.tolist(), pairs, strict=True), key=lambda each: each[0]):
        owned[anchor].append((reference, feed))
    return Differences(
        {anchor: [reference for reference, _ in own] for anchor, own in owned.items()},
        {anchor: _joined([feed for _, feed in own], scale) for anchor, own in owned.items()},
    )


def _reading(feed: Feed) -> Any:
    return feed.source.get("column") or (feed.source.get("topic"), feed.source.get("field"))


def _anchor(value: Any, labels: Sequence[str]) -> int:
    """-1 if it is none's id."""
    found = ([number for number, label in enumerate(labels) if rule(shown(value), label)] for rule in RULES)
    return next((each[0] for each in found if len(each) == 1), -1)


def _reversed(feed: Feed) -> Feed:
    return feed._replace(source=feed.source | {"where": dict(reversed(feed.source["where"].items()))})


def _joined(feeds: Sequence[Feed], scale: float) -> Feed:
    """The pairs of one node, as the channels of one source."""
    (listing, _), (own, value) = feeds[0].source["where"].items()
    where = {own: value, listing: [each.source["where"][listing] for each in feeds]}
    source = feeds[0].source | {"where": where} | ({} if scale == 1 else {"scale": scale})
    return feeds[0]._replace(source=source, rate_hz=sum(each.rate_hz or 0.0 for each in feeds))


def _scale(site: Site, ends: Integers, values: Array) -> float:
    """That under which single positions best explain a few readings at a time."""
    anchors = site.anchors
    if site.is_flat and np.ptp(anchors[:, 2:], axis=0).max(initial=0.0) > 0.02 * np.ptp(anchors):
        raise InputError("differences of range in 2-D need anchors at one height. Leave out --tag-height.")
    baselines = np.linalg.norm(anchors[ends[:, 0]] - anchors[ends[:, 1]], axis=1)
    reach = np.percentile(np.abs(values) / baselines, 75) if len(values) else 0.0  # no difference is longer
    scales = [sign * unit for unit in _UNITS.values() if 0.02 < unit * reach < 1.1 for sign in (1, -1)]
    size = _READINGS_FOR_EACH * len(anchors)
    if not scales or len(values) < size:
        raise InputError(
            f"the differences of range are too few, or fit these anchors in none of {listed(_UNITS)}. "
            "Check the positions in --anchors, which must be in metres."
        )
    parts = [
        slice(start, start + size) for start in np.linspace(0, len(values) - size, _SNAPSHOTS).astype(int)
    ]

    def misfit(scale: float) -> float:  # in the log's own unit, or a smaller scale would always win
        errors = [_snapshot_misfit(anchors, site.is_flat, ends[part], scale * values[part]) for part in parts]
        return float(np.mean(np.log(np.array(errors) / abs(scale) + 1e-30)))

    return float(f"{min(scales, key=misfit):.9g}")


def _snapshot_misfit(anchors: Array, is_flat: bool, ends: Integers, differences: Array) -> float:
    """The mean distance of the readings from those of the position that suits them best."""
    axes = 2 if is_flat else 3

    def residuals(position: Array) -> Array:
        ranges = np.linalg.norm(anchors - np.pad(position, (0, anchors.shape[1] - axes)), axis=1)
        return np.asarray(ranges[ends[:, 1]] - ranges[ends[:, 0]] - differences)

    noise = 0.1 * np.abs(differences).mean() + 1e-9
    fit = least_squares(residuals, anchors.mean(axis=0)[:axes], loss="soft_l1", f_scale=noise, max_nfev=20)
    return float(np.abs(fit.fun).mean())
