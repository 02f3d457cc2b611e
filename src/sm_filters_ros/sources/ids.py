"""The ids that tell several sensors apart in one stream, and the names that such fields go by."""

from __future__ import annotations

import functools
import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from sm_filters_ros.core.errors import listed

NO_MATCH = "nothing has"  # begins the sentence of `no_match`

_DECIMAL = re.compile(r"([+-]?\d{1,30})(?:[.,](\d{0,30}))?", re.ASCII)  # no exponent: 0E12 is an address
_HEX = re.compile(r"0x[\da-f]{1,30}", re.ASCII)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_ID_WORDS = {
    *("id", "uid", "uuid", "eui", "mac", "address", "addr", "name", "label", "serial"),
    *("anchor", "beacon", "tag", "node", "sensor", "device", "landmark", "source", "responder"),
    *("initiator", "target", "from", "to", "src", "dst", "bssid", "ssid"),
}
_RANGE_WORDS = {"range", "distance", "dist", "di"}  # the last is the singular of "dis"
_OF_A_RANGE = {"min", "max", "std", "stddev", "sigma", "var", "variance", "error", "err", "quality", "rate"}
_OF_A_RANGE |= {"true", "truth", "gt", "valid", "status", "count", "id", "time", "unit"}
_RUN_TOGETHER = re.compile(rf"(?i)((?:distance|range)(?=from|to)|^(?:{'|'.join(_ID_WORDS)})(?=ids?$|addr))")
_MOST_VALUES, _RECURS = 64, 3


def shown(value: Any) -> str:
    """As a user would write it."""
    if isinstance(value, bytes) and len(value) == 1:  # rclpy's form of a `byte` field
        return str(value[0])
    return str(value).strip()


@functools.lru_cache(maxsize=2**14, typed=True)
def canonical(value: Any) -> str:
    """One spelling for 5, 5.0, "05" and "0x5", and one for "Door" and "/door", as ROS 1 writes frames."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return f"{float(value):.0f}" if float(value).is_integer() else f"{float(value):.7g}"
    text = unicodedata.normalize("NFKC", shown(value)).casefold()
    if _HEX.fullmatch(text):
        return str(int(text, 16))
    if match := _DECIMAL.fullmatch(text):
        return canonical(float(f"{match[1]}.{match[2]}")) if int(match[2] or 0) else str(int(match[1]))
    return {"true": "1", "false": "0"}.get(text, text.lstrip("/"))


def words(name: str) -> list[str]:
    """Those of a field's own name, in the singular: `field.distanceFromTag` has distance, from and tag."""
    found = (word.lower() for word in _WORD.findall(_RUN_TOGETHER.sub(r"\1_", name.rpartition(".")[2])))
    return [word if word.endswith("us") else re.sub(r"(?<=ss)es$|(?<!s)s$", "", word) for word in found]


def names_an_id(name: str) -> bool:
    found = [word for word in words(name) if word not in ("no", "nr", "number", "index", "idx")]
    return bool(found) and found[-1] in _ID_WORDS and found[0] not in _RANGE_WORDS


def names_a_range(name: str) -> bool:
    return bool(_RANGE_WORDS & set(words(name))) and not _OF_A_RANGE & set(words(name))


def names_a_difference(name: str) -> bool:
    return bool(re.search(r"(?i)[td]doa|diff", name.rpartition(".")[2]))


class Mixture:
    """Notices that one sensor's readings have several values of an id. A count of messages is no id."""

    def __init__(self, key: str | int) -> None:
        self._key, self._counts = key, Counter[str]()

    def add(self, value: str, count: int = 1) -> None:
        if value and len(self._counts) <= _MOST_VALUES:
            self._counts[value] += count

    def advice(self) -> str:
        """Empty, unless it has."""
        usual = [value for value, count in self._counts.items() if count >= _RECURS]
        if len(usual) < 2 or len(self._counts) > _MOST_VALUES:
            return ""
        fix = f"To take one, add `where: {{{self._key}: {usual[0]}}}`."
        return f'several values of "{self._key}", such as {usual[0]} and {usual[1]}. {fix}'


def id_in_name(name: str, ids: Iterable[str]) -> str | None:
    """The id that a sensor's name is, or ends in: anchor1A2B has 1A2B, and anchor05 has 5 but not 105."""
    start = re.match(r"[^\d]*", name)
    cuts = [*range(start.end() + 1 if start else 1), *(each.end() for each in re.finditer("_", name))]
    spelt = {canonical(each): each for each in ids}
    for ending in (name[cut:] for cut in sorted(cuts) if name[cut:]):
        # A lone letter is the end of a word, unless something sets it apart.
        in_word = ending.isalpha() and ending.islower() and name.removesuffix(ending)[-1:].isalpha()
        for spelling in () if in_word else (canonical(ending), canonical("0x" + ending) * (len(ending) > 2)):
            if spelling and spelling in spelt:
                return spelt[spelling]
    return None


def ids_in_names(names: Sequence[str], ids: Collection[str]) -> dict[str, str]:
    """Each one's id, if any has one of these. One whose id does not occur is cut where the others are."""
    found = {name: own for name in names if (own := id_in_name(name, ids)) is not None}
    if not found or len(set(found.values())) < len(found):
        return {}
    name, own = next(iter(found.items()))
    prefix = name[: -len(own)] if name.casefold().endswith(own.casefold()) else name.rstrip("0123456789")
    return {name: name.removeprefix(prefix) or name for name in names} | found


def strangers(
    keys: Sequence[str], wanted: Collection[Sequence[str]], present: Iterable[Sequence[str]]
) -> str:
    """A sentence for the ids that are no sensor's, or nothing.

    A key on which all sensors agree, such as a tag's, leaves the other rows out on purpose.
    """
    known = {tuple(map(canonical, each)) for each in wanted}
    agreed = {place: ids[0] for place, ids in enumerate(zip(*known, strict=True)) if len(set(ids)) == 1}
    unknown = [
        ids
        for ids in present
        if all(ids)
        and (spelt := tuple(map(canonical, ids))) not in known
        and all(spelt[place] == value for place, value in agreed.items())
    ]
    if not unknown:
        return ""
    return f"no sensor reads what has this {' and '.join(keys)}: {_values(unknown, 8)}."


def _values(present: Iterable[Sequence[str]], most: int) -> str:
    values = (each[0] or '""' if len(each) == 1 else f"({', '.join(each)})" for each in present)
    return listed(dict.fromkeys(values), most)


def no_match(keys: Sequence[str], wanted: Sequence[str], present: Iterable[Sequence[str]]) -> str:
    """A sentence for conditions that nothing met, with the values that do occur."""
    asked = ", ".join(f"{key} = {value}" for key, value in zip(keys, wanted, strict=True))
    values = _values(present, 40)
    return f"{NO_MATCH} {asked}. " + (f"The values are: {values}." if values else "None occurs.")
