"""What a node needs in order to watch one of its own sensors."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.estimators.fixed_gain.range_geometry import mean_square_radius
from sm_filters_ros.gains.node import NodeGains, SensorCalibration
from sm_filters_ros.network.calibration import Calibrations

_FAR_WORSE = 3.0  # times the deviation that the design expects


class SensorPlan:
    def __init__(self, node: NodeGains, sensor: SensorCalibration) -> None:
        model, kind = node.model, sensor.request.kind
        self.spreads = np.maximum(sensor.spread, 1e-30)  # the usual deviations of its innovations
        self.is_gated = sensor.gate > 0
        self.is_fix = kind == "position"
        self.has_anchor = bool(sensor.is_range.any()) or any(each.points for each in node.ideals_of(sensor))
        self.patience = model.patience_for(sensor.rate)

        # Wheels at rest read exactly 0 for as long as they like.
        zeros = np.zeros((1, 1, len(sensor.bias)))
        at_rest = Calibrations([sensor], model, len(sensor.bias)).apply_to_usable(zeros)[0, 0]
        self.at_rest = at_rest * (np.nan if kind in ("position", "range") else 1.0)

        # Of one raw sample. Fixed gains square a range.
        variances = sensor.spread**2 * max(sensor.rate * model.period, 1)
        if sensor.is_range.any() and not node.filter:
            variances = variances / np.where(
                sensor.is_range, 4 * (sensor.shift + mean_square_radius(model)), 1.0
            )
        self.worst_variances = _FAR_WORSE**2 * variances
