"""Tells a recording's format by its content. Readers are imported late, as a robot may lack a library."""

from __future__ import annotations

import importlib
import re
from pathlib import Path

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.ownership import head
from sm_filters_ros.recordings.bags.files import is_bag
from sm_filters_ros.recordings.lines.text import first_lines
from sm_filters_ros.recordings.log import Log, LogOptions

_READERS = {
    "bag": ("bags.log", "BagLog"),
    "ulog": ("autopilots.ulog", "ULogLog"),
    "dataflash": ("autopilots.dataflash", "DataFlashLog"),
    "dataflash text": ("autopilots.dataflash", "DataFlashLog"),
    "telemetry": ("autopilots.telemetry", "TelemetryLog"),
    "nmea": ("lines.nmea", "NmeaLog"),
    "json": ("lines.json_lines", "JsonLinesLog"),
    "decawave": ("lines.decawave", "DecawaveLog"),
    "table": ("tables.log", "CsvLog"),
}
_BINARY = {
    "ulog": re.compile(rb"ULog\x01\x12\x35"),
    "dataflash": re.compile(rb".{0,1024}?\xa3\x95\x80\x80\x59FMT|\xa3\x95\x80", re.DOTALL),
    "telemetry": re.compile(rb"\x00[\x00-\x0f].{6}[\xfd\xfe]", re.DOTALL),
}
_LINES = {
    "json": re.compile(r'^\{\s*".*\},?$'),
    "nmea": re.compile(r"\$[A-Z]{2}(GGA|GNS|RMC|GLL|GS[ATV]|VTG|HDT|ZDA|TXT),"),
    "decawave": re.compile(
        r'DIST"?[,;\t] ?"?\d+"?[,;\t] ?"?AN\d|[\dA-Fa-f]{4}\[[-\d.,]+\]=|POS(,[-\d.]+){4}$'
    ),
    "dataflash text": re.compile(r"^FMT, ?\d+, ?\d+,"),
}
_JSON_DOCUMENT = re.compile(r'\[\s*\{\s*"')
_LEAST_SHARE = 0.2  # of the first lines. The rest may be a greeting, or another protocol.


def tables_in(path: Path) -> list[Path]:
    """The CSV files in a folder that is not a bag."""
    files = (
        sorted(each for each in path.glob("*") if each.is_file() and each.name[0] != ".")
        if path.is_dir()
        else []
    )
    tables = [each for each in files if each.suffix.lower() in (".csv", ".tsv")]
    return [] if any(is_bag(each) for each in files if each not in tables) else tables


def open_log(path: Path | str, options: LogOptions = LogOptions()) -> Log:
    """Open a bag, a flight log, NMEA, JSON lines, a Decawave capture or a table."""
    path = Path(path)
    module, reader = _READERS[_format_of(path, options)]
    try:
        log: Log = getattr(importlib.import_module(f"{__package__}.{module}"), reader)(path, options)
    except ModuleNotFoundError as error:
        package = str(error.name).partition(".")[0]
        raise InputError(f"{path}: reading it needs one more package: pip install {package}") from None
    return log


def _format_of(path: Path, options: LogOptions) -> str:
    start = head(path)
    for name, mark in _BINARY.items():
        if mark.match(start):
            return name
    if is_bag(path):
        return "bag"
    lines = first_lines(path, options.encoding) if start else []
    if lines and _LINES["dataflash text"].match(lines[0]):
        return "dataflash text"
    for name, pattern in _LINES.items():
        if lines and sum(bool(pattern.search(line)) for line in lines) >= _LEAST_SHARE * len(lines):
            return "table" if name == "decawave" and options.by_columns else name
    if _JSON_DOCUMENT.match("".join(lines[:3])):
        raise InputError(f"{path} is one JSON array. Put each object on a line of its own: jq -c '.[]' FILE")
    return "table"
