"""The processes of the steering demo. Both `smf demo steering` and car.launch.py start exactly these."""

from __future__ import annotations

from pathlib import Path

from sm_filters_ros.core.ownership import check_ours, is_car_plot, is_car_table
from sm_filters_ros.launching.processes import Process
from sm_filters_ros.sources.source import JOINT_STATE
from sm_filters_ros.steered_car.car import PAPER_DIFFERENTIATOR

DURATION_SEC = 20.0
TABLE = "car.csv"
_NAMESPACE = "/steering"


def car_processes(
    output: Path,
    duration: float = DURATION_SEC,
    filter_order: int = PAPER_DIFFERENTIATOR.filter_order,
    seed: int = 0,
    rate: float = 1.0,
) -> list[Process]:
    """The car is last, so the run ends with it."""
    check_ours([output / TABLE], is_car_table, "a drive")
    check_ours([(output / TABLE).with_suffix(".png")], is_car_plot, "a drive")
    differentiator = {
        "source.topic": f"{_NAMESPACE}/car/offset",
        "source.type": JOINT_STATE,
        "source.field": "position[0]",
        "order": PAPER_DIFFERENTIATOR.order,
        "filter_order": filter_order,
        "lipschitz": PAPER_DIFFERENTIATOR.lipschitz,
        "implicit": PAPER_DIFFERENTIATOR.implicit,
    }
    car = {"duration": duration, "seed": seed, "rate": rate, "output": str(output.resolve() / TABLE)}
    return [
        Process("differentiator_node", "differentiator", _NAMESPACE, differentiator),
        Process("car_controller_node", "car_controller", _NAMESPACE),
        Process("car_node", "car", _NAMESPACE, car),
    ]
