"""Which columns, and which rows, feed each sensor.

A *wide* table has a column for each sensor. A *long* one has a row for each reading, and a column of ids.
"""

from __future__ import annotations

import itertools
import operator
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace

from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.recordings.tables.groups import Groups, stem
from sm_filters_ros.recordings.tables.headings import bare_name, time_name, without_unit
from sm_filters_ros.recordings.tables.layout import Layout
from sm_filters_ros.recordings.tables.numbers import has_fraction, is_missing, is_number
from sm_filters_ros.sources.field_path import Choice, FieldPath
from sm_filters_ros.sources.frames import FrameCheck
from sm_filters_ros.sources.geodetic import geodetic_places
from sm_filters_ros.sources.ids import canonical, ids_in_names, names_a_difference, names_a_range, names_an_id
from sm_filters_ros.sources.source import VARIANCE, SourceRequest
from sm_filters_ros.sources.variances import variance_field

_NOT_SI = ("mm", "cm", "km", "ft", "in", "km/h", "mph", "deg", "deg/s")


@dataclass(frozen=True)
class Route:
    """A sensor reads `columns` in the rows whose `keys` hold these `values`. Columns count from 0."""

    columns: tuple[int, ...]
    variances: tuple[int, ...] = ()
    keys: tuple[int, ...] = ()
    values: tuple[str, ...] = ()
    channel: int | None = None  # if these rows feed only that one


class ColumnFinder:
    """It goes by the header and the first rows. Its errors lack the file's name."""

    def __init__(
        self,
        layout: Layout,
        time_columns: Collection[int],
        groups: Groups | None,
        warn: Callable[[str], None],
    ) -> None:
        self._groups = groups
        self._layout, self._time_columns, self._warn = layout, time_columns, warn
        self._cells = {
            column: [cell for cell in cells if not is_missing(cell)]
            for column, cells in enumerate(zip(*layout.sample, strict=True))
            if column not in time_columns and not time_name(layout.names[column])
        }
        self._texts = [c for c, cells in self._cells.items() if 2 * sum(map(is_number, cells)) < len(cells)]
        named = [c for c in self._cells if names_an_id(without_unit(layout.names[c]))]
        whole = [column for column in named if not any(map(has_fraction, self._cells[column]))]
        self._may_be_ids = whole + [column for column in self._texts if column not in whole]

    def id_columns(self) -> list[int]:
        """By their names; or with no header, those of texts."""
        names = self._layout.names
        return [each for each in self._may_be_ids if names_an_id(names[each]) or not any(names)]

    def label_columns(self) -> list[int]:
        """Those in which a few texts or whole numbers take turns."""
        few = [c for c, cells in self._cells.items() if 1 < len(set(cells)) <= len(cells) / 4]
        whole = [column for column in few if all(map(str.isdecimal, self._cells[column]))]
        texts = [column for column in few if column in self._texts]
        return (texts or whole * (len(self._cells) < 4 and not any(self._layout.names)))[:1]

    def pair_columns(self) -> list[int]:
        """Two that never hold the same id in a row, beside a difference: the anchors of TDoA."""
        cells = {c: self._cells[c] for c in self._cells if len(self._cells[c]) == len(self._layout.sample)}
        few = [
            c for c, own in cells.items() if len(set(own)) <= len(own) / 3 and not any(map(has_fraction, own))
        ]
        pairs = [
            [one, other]
            for one, other in itertools.combinations(few, 2)
            if all(map(operator.ne, cells[one], cells[other]))
        ]
        if shared := [pair for pair in pairs if set(cells[pair[0]]) & set(cells[pair[1]])]:
            return shared[0]
        return pairs[0] if pairs and any(map(names_a_difference, self._layout.names)) else []

    def number_columns(self, but: Collection[int]) -> list[int]:
        return [c for c in self._cells if c not in (*but, *self._may_be_ids) and self._cells[c]]

    def reading_columns(self, keys: Collection[int]) -> list[int]:
        """The numbers that could be a long table's reading: those named like a range, or else all."""
        numeric = self.number_columns(keys)
        names = {column: without_unit(self._layout.names[column]) for column in numeric}
        return [c for c in numeric if names_a_range(names[c]) or names_a_difference(names[c])] or numeric

    def routes(self, requests: Sequence[SourceRequest]) -> dict[str, list[Route]]:
        """Each request's. It has several if its id may stand in several columns, or each channel has one."""
        grouped = self._group_routes(requests)
        requests = [each for each in requests if each.name not in grouped]
        unplaced = [
            each
            for each in requests
            if not (each.source.columns or self._has_own_column(each) or self._array_routes(each, {}))
        ]
        wheres = Counter(each.source.where for each in unplaced)  # one that several have, such as a tag's
        untold = [each.name for each in unplaced if not each.source.where or wheres[each.source.where] > 1]
        column, ids = self._naming_column(untold)
        taken = {each.name.casefold() for each in requests if not each.source.columns}
        spare = [
            self._layout.names[c] for c in self._cells if self._layout.names[c].casefold() not in ("", *taken)
        ]
        present = {canonical(cell) for cell in self._cells.get(column, ())}
        alike, found = Counter(each.channels for each in unplaced), {}
        for request in requests:
            where = {
                self._column(request, [key], spare): value for key, value in request.source.conditions.items()
            }
            # A lone sensor that is not a range may have columns of its own, beside those of a long table.
            one_of_several = request.kind == "range" or alike[request.channels] > 1
            if request.name in ids and (one_of_several or canonical(ids[request.name]) in present):
                where = {column: ids[request.name]} | where
            found[request.name] = (
                self._array_routes(request, where)
                or self._channel_routes(request, where, spare)
                or [self._route(request, where, spare)]
            )
        return found | grouped

    def _channel_routes(self, request: SourceRequest, where: dict[int, str], spare: list[str]) -> list[Route]:
        key, *ids = request.source.channel_ids or [""]
        routes = []
        for channel, own in enumerate(ids):
            source = request.source
            part = slice(channel, channel + 1)
            source = replace(source, columns=source.columns[part], variance=source.variance[part])
            alone = replace(request, channels=request.channels[part], source=source)
            route = self._route(alone, where | {self._column(request, [key], spare): own}, spare)
            routes.append(replace(route, channel=channel))
        return routes

    def _group_routes(self, requests: Sequence[SourceRequest]) -> dict[str, list[Route]]:
        """For those that have `where: {id: ...}`, or whose names end in the ids of the groups."""
        groups, layout = self._groups, self._layout
        if groups is None:
            return {}
        pairs, stems = groups.columns(len(layout.names)), [stem(name) for name in layout.names]
        lone = {each.name: each for each in requests if len(each.channels) == 1 and not each.source.fields}
        unplaced = [
            name for name, each in lone.items() if not (each.source.columns or self._has_own_column(each))
        ]
        ids = ids_in_names(unplaced, {row[column] for row in layout.sample for column, _ in pairs})
        found = {}
        for name, request in lone.items():
            where = request.source.conditions
            key = next((key for key in where if key.casefold() in ("id", stems[groups.id])), "")
            if key and layout.matches(key) not in ([], [groups.id]) and not layout.names.count(key) > 1:
                continue  # it is some other column
            if (own := where.pop(key) if key else ids.get(name)) is None:
                continue
            others = {self._column(request, [key], []): value for key, value in where.items()}
            asked = [
                stems.index(each) if each in stems else self._column(request, [each], [])
                for each in (str(column).casefold() for column in request.source.columns)
            ]
            found[name] = [
                Route((reading,), (), (*others, column), (*others.values(), own))
                for column, reading in groups.columns(len(layout.names), *asked)
            ]
        return found

    def rows_of(self, route: Route) -> list[list[str]]:
        """Among the first."""
        wanted = list(map(canonical, route.values))
        return [row for row in self._layout.sample if [canonical(row[key]) for key in route.keys] == wanted]

    def warn_of(self, request: SourceRequest, route: Route) -> None:
        """Of what is likely to be a mistake."""
        layout = self._layout
        for column in (
            () if geodetic_places([layout.names[each] for each in route.columns]) else route.columns
        ):
            if (unit := layout.units[column]) in _NOT_SI and not request.source.scale:
                self._warn(
                    f'"{layout.names[column]}" is in {unit}, and is used as it is. '
                    "Add `scale:` to convert it."
                )
        for column in layout.matches("header.frame_id") if layout.is_rostopic else ():
            for row in self.rows_of(route)[:1]:
                frames = FrameCheck(request, lambda _, text: self._warn(f"{request.name}: {text}"))
                child = next((row[each] for each in layout.matches("child_frame_id")), "")
                frames.see(
                    SimpleNamespace(header=SimpleNamespace(frame_id=row[column]), child_frame_id=child)
                )

    def _has_own_column(self, request: SourceRequest) -> bool:
        return any(map(self._layout.matches, _own_spellings(request, request.channels[0])))

    def _naming_column(self, names: Sequence[str]) -> tuple[int, dict[str, str]]:
        """The column that has these sensors' names, or the ids that they end in; and each one's id."""
        by_name = {bare_name(name): name for name in names}
        for column in self._may_be_ids:
            cells = self._cells[column]
            if spelt := {by_name[bare_name(cell)]: cell for cell in cells if bare_name(cell) in by_name}:
                return column, {name: spelt.get(name, name) for name in names}
        best: tuple[float, int, dict[str, str]] = (
            0.5,
            -1,
            {},
        )  # more than this share of its ids must be theirs
        for column in self._may_be_ids:
            present = {canonical(cell): cell for cell in self._cells[column]}
            ids = ids_in_names(names, present.values())
            known = len(present.keys() & set(map(canonical, ids.values())))
            if known > 1 and known / len(present) > best[0]:
                best = known / len(present), column, ids
        return best[1:]

    def _route(self, request: SourceRequest, where: dict[int, str], spare: list[str]) -> Route:
        source, layout = request.source, self._layout
        if source.columns:
            columns = [self._column(request, [column], spare) for column in source.columns]
        elif source.fields and layout.is_rostopic and all(map(layout.matches, source.fields)):
            columns = [self._column(request, [path], spare) for path in source.fields]
        elif plain := self._plain_reading(request, where) or self._degrees(request):
            columns = plain
        else:
            columns = [
                self._column(request, [*_own_spellings(request, each), each], spare)
                for each in request.channels
            ]
        variances = [self._column(request, [each], spare) for each in source.variance]
        beside = [layout.matches(_variance_name(layout.names[column], layout)) for column in columns]
        if not (variances or source.ignores_variance) and all(beside):
            variances = [each[0] for each in beside]
        return Route(tuple(columns), tuple(variances), tuple(where), tuple(where.values()))

    def _plain_reading(self, request: SourceRequest, where: Collection[int]) -> list[int]:
        """The one column that a lone channel can mean, though it has another name."""
        if (
            len(request.channels) > 1
            or self._has_own_column(request)
            or self._layout.matches(request.channels[0])
        ):
            return []
        columns = self.reading_columns(where)
        ranges = request.kind == "range" and any(
            names_a_range(without_unit(self._layout.names[c])) for c in columns
        )
        return columns if len(columns) == 1 and (ranges or where or request.source.file) else []

    def _degrees(self, request: SourceRequest) -> list[int]:
        """Those of longitude and latitude, for a position that has no columns in metres."""
        if (
            request.kind != "position"
            or self._has_own_column(request)
            or self._layout.matches(request.channels[0])
        ):
            return []
        columns = geodetic_places(self._layout.names)[: len(request.channels)]
        return columns if len(columns) == len(request.channels) else []

    def _array_routes(self, request: SourceRequest, where: dict[int, str]) -> list[Route]:
        """For `anchors[id=5].distance`, one for each pair like anchors0.id and anchors0.distance."""
        paths = [] if request.source.columns else [FieldPath.parse(each) for each in request.source.fields]
        routes: list[Route] = []
        while paths and (route := self._at_place(paths, len(routes))):
            routes.append(replace(route, keys=(*where, *route.keys), values=(*where.values(), *route.values)))
        return routes

    def _at_place(self, paths: Sequence[FieldPath], place: int) -> Route | None:
        matches, columns, where = self._layout.matches, [], dict[int, str]()
        for path in paths:
            choice = next((step for step in path.steps if isinstance(step, Choice)), None)
            if choice is None:
                return None
            array, rest = re.split(r"\[[^\]]*=[^\]]*\]", path.text, maxsplit=1)
            parent = array[: array.rfind(".") + 1]
            keys = [
                matches(f"{array}[{place}].{key.text}") or matches(f"{parent}{key.text}[{place}]")
                for key in choice.keys
            ]
            if not (all(keys) and (found := matches(f"{array}[{place}]{rest}"))):
                return None
            columns.append(found[0])
            where |= {key[0]: value for key, value in zip(keys, choice.values, strict=True)}
        return Route(tuple(columns), (), tuple(where), tuple(where.values()))

    def _column(self, request: SourceRequest, spellings: Sequence[str | int], spare: list[str]) -> int:
        """Only a `spare` column is suggested: no other sensor goes by its name."""
        names = self._layout.names
        for spelling in spellings:
            found = [] if isinstance(spelling, int) else self._layout.matches(spelling)
            if len(found) > 1:
                raise InputError(
                    f'columns {found[0] + 1} and {found[1] + 1} are both named "{spelling}". '
                    f"Give {request.name} a `source: {{column: NUMBER}}`."
                )
            if found:
                return found[0]
            if re.fullmatch(r"[0-9]{1,9}", str(spelling)):
                if 1 <= int(spelling) <= len(names) and int(spelling) - 1 not in self._time_columns:
                    return int(spelling) - 1
                raise InputError(
                    f"{request.name} asks for column {spelling}, but there are {len(names)}, "
                    f"counted from 1, and column {max(self._time_columns) + 1} is the time."
                )
        sought = request.name if len(spellings) == 4 else str(spellings[-1])
        if not any(names):
            fix = "The file has no header, so give it a `source: {column: NUMBER}`, counting from 1."
        else:
            fix = "Name one with `source: {column: NAME}`." + (f" {suggest(sought, spare)}" if spare else "")
        if not (sought + request.name).isascii():
            fix += " If the file is in a legacy code page, name it with --encoding."
        whose = "" if sought == request.name else f" for {request.name}"
        raise InputError(f'there is no column "{sought}"{whose}. {fix}')


def _own_spellings(request: SourceRequest, channel: str) -> list[str]:
    return [
        f"{request.name}.{channel}",
        f"{request.name}_{channel}",
        *[request.name] * (len(request.channels) == 1),
    ]


def _variance_name(name: str, layout: Layout) -> str:
    return (variance_field(name) if layout.is_rostopic else "") or name + VARIANCE
