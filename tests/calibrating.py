"""What the tests of calibration share."""

from drives import HALL
from networks import changed, kalman

SITE = kalman(HALL, plant__acceleration=1.0)


def each_range(keys, **changes):
    """A list gives each sensor its own value."""
    return changed(
        keys,
        **{
            f"sensors__{name}__range__{key}": value[i] if isinstance(value, list) else value
            for i, name in enumerate(keys["sensors"])
            for key, value in changes.items()
        },
    )


def logged(drive):
    return {"t": drive.t} | {name: drive.readings[:, i, 0] for i, name in enumerate(drive.keys["sensors"])}


def agrees(found, true):
    return abs(found["value"] - true) < 3.5 * found["error"] and not found["kept"]
