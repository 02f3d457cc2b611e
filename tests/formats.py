"""One drive, written as receivers, radios and autopilots write it. Each writer takes a path and a length."""

import datetime
import json
import operator
import struct
from functools import reduce

import numpy as np
from drives import HALL
from networks import changed, kalman
from pymavlink.dialects.v20 import ardupilotmega as mavlink

START = 1_700_006_395  # five seconds before a midnight
PERIOD = 0.1
DATUM = {"latitude": 48.0, "longitude": 11.0, "altitude": 500.0}
_METRES_TO_A_DEGREE = (111_199.0, 74_631.2)  # north and east, at the datum
ROVER = {
    "name": "rover",
    "period": PERIOD,
    "datum": DATUM,
    "plant": {"motion": "constant_velocity", "axes": ["x", "y"], "acceleration": 2.0},
    "sensors": {"gnss": {"position": {"noise": 0.05}}},
    "design": {"method": "kalman"},
}
ANCHORS = {f"{0x1A2B + i:04X}": each["range"]["anchor"] for i, each in enumerate(HALL["sensors"].values())}
SITE = kalman(
    changed(HALL, sensors=None)
    | {
        "sensors": {
            f"anchor{label}": {
                "range": {"anchor": anchor, "noise": 0.05},
                "hears": [f"anchor{other}" for other in ANCHORS if other != label],
            }
            for label, anchor in ANCHORS.items()
        }
    }
)


def position(t):
    """East and north."""
    return np.stack([9 + 6 * np.sin(np.divide(t, 5)), 5.5 + 3 * np.sin(np.divide(t, 3))], axis=-1)


def fixes(rounds):
    """Each one's time, latitude and longitude."""
    for t in np.arange(rounds) * PERIOD:
        east, north = position(t)
        yield t, 48 + north / _METRES_TO_A_DEGREE[0], 11 + east / _METRES_TO_A_DEGREE[1]


def ranges(rounds):
    """Each one's time, and the five anchors that answered, in any order."""
    random = np.random.default_rng(0)
    for t in np.arange(rounds) * PERIOD:
        distances = {label: np.linalg.norm(position(t) - anchor) for label, anchor in ANCHORS.items()}
        labels = random.permutation(list(ANCHORS))[:5]
        yield t, [(str(label), round(random.normal(distances[label], 0.03), 2)) for label in labels]


def _lines(path, lines):
    path.write_text("".join(line + "\n" for line in lines))
    return path


def sentence(body):
    return f"${body}*{reduce(operator.xor, body.encode()):02X}"


def nmea_sentences(rounds, quality=lambda t: 2):
    for t, latitude, longitude in fixes(rounds):
        now = datetime.datetime.fromtimestamp(START + round(t, 2), datetime.timezone.utc)
        time = f"{now:%H%M%S}.{round(now.microsecond / 10**4):02}"
        place = (
            f"{int(latitude):02}{latitude % 1 * 60:09.6f},N,{int(longitude):03}{longitude % 1 * 60:09.6f},E"
        )
        yield sentence(f"GNRMC,{time},A,{place},,,{now:%d%m%y},,,D,V")
        yield sentence(f"GNGGA,{time},{place},{quality(t)},12,0.60,452.500,M,47.500,M,,")


def nmea(path, rounds):
    return _lines(path, nmea_sentences(rounds))


def degrees(path, rounds):
    return _lines(
        path, ["t,lat,lon", *(f"{START + t:.1f},{lat:.9f},{lon:.9f}" for t, lat, lon in fixes(rounds))]
    )


def ulog(path, rounds):
    def record(kind, payload):
        return struct.pack("<HB", len(payload), ord(kind)) + payload

    fields = (
        "uint64_t timestamp;double latitude_deg;double longitude_deg;double altitude_msl_m;uint8_t fix_type;"
    )
    local = "uint64_t timestamp;float x;float y;float z;"
    with path.open("wb") as stream:
        stream.write(b"ULog\x01\x12\x35\x01" + bytes(8) + record("B", bytes(40)))
        stream.write(record("F", f"vehicle_gps_position:{fields}".encode()))
        stream.write(record("F", f"vehicle_local_position:{local}".encode()))
        stream.write(
            record("A", b"\0\0\0vehicle_gps_position") + record("A", b"\0\1\0vehicle_local_position")
        )
        for t, latitude, longitude in fixes(rounds):
            stamp, (east, north) = round((100 + t) * 1e6), position(t)
            stream.write(record("D", struct.pack("<HQdddB", 0, stamp, latitude, longitude, 500, 3)))
            stream.write(record("D", struct.pack("<HQfff", 1, stamp, north, east, -2)))
    return path


_GPS_COLUMNS = "TimeUS,I,Status,Lat,Lng,Alt"


def dataflash(path, rounds):
    def definition(kind, length, *texts):
        return b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", kind, length, *map(str.encode, texts))

    with path.open("wb") as stream:
        stream.write(definition(0x80, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns"))
        stream.write(definition(70, 25, "GPS", "QBBLLe", _GPS_COLUMNS))
        for t, latitude, longitude in fixes(rounds):
            values = round((100 + t) * 1e6), 0, 3, round(latitude * 1e7), round(longitude * 1e7), 50_000
            stream.write(b"\xa3\x95\x46" + struct.pack("<QBBiii", *values))
    return path


def dataflash_text(path, rounds):
    rows = (
        f"GPS, {round((100 + t) * 1e6)}, 0, 3, {lat:.7f}, {lon:.7f}, 500.0" for t, lat, lon in fixes(rounds)
    )
    formats = ["FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns"]
    return _lines(path, [*formats, f"FMT, 70, 25, GPS, QBBLLe, {_GPS_COLUMNS}", *rows])


def telemetry(path, rounds):
    link = mavlink.MAVLink(None, srcSystem=1)
    with path.open("wb") as stream:
        for t, latitude, longitude in fixes(rounds):
            place = round(latitude * 1e7), round(longitude * 1e7), 500_000
            message = link.gps_raw_int_encode(0, 3, *place, 60, 90, 65535, 65535, 12)
            stream.write(struct.pack(">Q", round((START + t) * 1e6)) + message.pack(link))
    return path


def json_lines(path, rounds):
    objects = (
        {"timestamp": round(START + t, 1), "links": [{"A": label, "R": str(each)} for label, each in answers]}
        for t, answers in ranges(rounds)
    )
    return _lines(path, map(json.dumps, objects))


def _at(label):
    return "{:.2f},{:.2f},0.00".format(*ANCHORS[label])


def lec(path, rounds):
    def line(t, answers):
        groups = (f"AN{place},{label},{_at(label)},{each}" for place, (label, each) in enumerate(answers))
        return f"{START + t:.1f},DIST,{len(answers)},{','.join(groups)},POS,2.61,6.07,0.00,60"

    return _lines(path, ["dwm> lec", *(line(*each) for each in ranges(rounds))])


def les(path, rounds):
    def line(t, answers):
        groups = (f"{label}[{_at(label)}]={each}" for label, each in answers)
        return f"[{START + t:.1f}] {' '.join(groups)} le_us=2576 est[2.61,6.07,0.30,60]"

    return _lines(path, (line(*each) for each in ranges(rounds)))


def groups(path, rounds):
    heading = "t," + ",".join(f"id{place},range{place},rssi{place}" for place in range(5))
    rows = (
        f"{START + t:.1f}," + ",".join(f"{label},{each},-80" for label, each in answers)
        for t, answers in ranges(rounds)
    )
    return _lines(path, [heading, *rows])


OF_FIXES = [nmea, degrees, ulog, dataflash, dataflash_text, telemetry]
OF_RANGES = [json_lines, lec, les, groups]
BINARY = [ulog, dataflash, telemetry]


def scenario_for(writer):
    return ROVER if writer in OF_FIXES else SITE


def start_of(writer):
    """An autopilot counts from its own start."""
    return 100 if writer in (ulog, dataflash, dataflash_text) else START
