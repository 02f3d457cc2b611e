"""What a node tells its neighbours of the network's health: the places of the numbers in a report.

Every share carries one, so they are few. Times are round numbers, or NEVER.
"""

import math

from sm_filters_ros.core.limits import SENSORS

REJECTION = 0  # the part of its sensor's recent readings that were outside the gate, plus SILENT if it is
START = 1  # when the estimate was started, which may have been on another node
FAULT = 2  # the latest fault that it has heard of, as `fault_of` gives it
FAULT_AT = 3
UNCOVERED_AT = 4  # when more was last down than the design covers
INCONSISTENT_AT = 5  # when readings last contradicted an estimate, with no one sensor to blame
REPORT_SIZE = 6

SILENT = -2.0  # makes the rejection level negative, since it then says nothing of the estimate
NEVER = -1e18


def fault_of(suspect: float, reporter: float) -> float:
    """From the numbers of the node that seems down, and of the one that found it so."""
    return suspect * SENSORS + reporter


def is_same_fault(one: float, other: float) -> bool:
    """The two ends of a broken link suspect each other, and that is one fault."""
    suspect: float = math.floor(one / SENSORS)
    return math.floor(other / SENSORS) == suspect or other == fault_of(one - suspect * SENSORS, suspect)
