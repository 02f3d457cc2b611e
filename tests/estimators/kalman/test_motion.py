"""Each model of motion, through the interface that they share."""

import numpy as np
import pytest
from flying import QUADROTOR
from lone_filter import parts_of
from networks import changed
from scipy.integrate import solve_ivp
from wheeled import MECANUM, ROVER

from sm_filters_ros.estimators.kalman.motion.inertial import InertialMotion
from sm_filters_ros.estimators.kalman.motion.linear import LinearMotion
from sm_filters_ros.estimators.kalman.motion.omnidirectional import OmnidirectionalMotion
from sm_filters_ros.estimators.kalman.motion.polynomial import PolynomialMotion
from sm_filters_ros.estimators.kalman.motion.unicycle import UnicycleMotion

SPRING = {
    "name": "spring",
    "period": 0.1,
    "plant": {
        "states": ["p", "v"],
        "disturbances": ["w1", "w2"],
        "drift": {"p": "v + 0.2*w2", "v": "-20*p - 0.3*v + w1"},
        "diffusion": [{"p": "0.1", "v": "0.3"}],
    },
    "sensors": {"gauge": {"measures": {"y": "p + w2"}, "noise": 0.1}},
}
CUBIC = changed(SPRING, plant__drift__v="-2*p - p**3 - 0.3*v + w1")
MODELS = {
    LinearMotion: SPRING,
    PolynomialMotion: CUBIC,
    UnicycleMotion: ROVER,
    OmnidirectionalMotion: MECANUM,
    InertialMotion: QUADROTOR,
}
NO_INPUTS = np.zeros(0)


@pytest.fixture(params=MODELS, ids=lambda kind: kind.__name__)
def motion(request):
    motion, _ = parts_of(MODELS[request.param])
    assert type(motion) is request.param
    return motion


def heads(motion):
    drawn = np.random.default_rng(0).normal(0, 1, (5, motion.head))
    if isinstance(motion, InertialMotion):
        drawn[:, 7] = [0.3, -1.2, np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-4]
    return drawn


def nudged(motion, head, step):
    head = head.copy()
    motion.plus(head, step)
    head[motion.size :] += step[motion.size :]
    return head


def test_the_jacobian_is_that_of_differences(motion):
    change = np.zeros(motion.size)
    for head in heads(motion):
        motion.predict(head.copy(), NO_INPUTS)
        jacobian = motion.jacobian.copy()
        for i, step in enumerate(1e-6 * np.eye(motion.head)):
            above, below = nudged(motion, head, step), nudged(motion, head, -step)
            motion.predict(above, NO_INPUTS)
            motion.predict(below, NO_INPUTS)
            motion.minus(above, below, change)
            np.testing.assert_allclose(jacobian[:, i], change / 2e-6, atol=1e-6)


def test_so_are_the_slopes_of_what_sensors_may_read(motion):
    def variables(head):
        motion.observe(head)
        return motion.variables.copy()

    for head in heads(motion):
        steps = 1e-6 * np.eye(motion.head)
        changes = [
            variables(nudged(motion, head, step)) - variables(nudged(motion, head, -step)) for step in steps
        ]
        motion.observe(head)
        # Pointing straight up, the three angles themselves have no slopes.
        rows = np.array([name not in ("roll", "pitch", "yaw") for name in motion.names])
        rows |= not isinstance(motion, InertialMotion) or abs(head[7]) < 1.5
        np.testing.assert_allclose(motion.slopes[rows], np.transpose(changes)[rows] / 2e-6, atol=1e-6)


def test_minus_undoes_plus(motion):
    change = np.zeros(motion.size)
    for head, step in zip(3 * heads(motion), heads(motion)[::-1], strict=True):
        motion.minus(nudged(motion, head, step), head, change)
        np.testing.assert_allclose(change, step[: motion.size], atol=1e-12)


def test_runge_kutta_gives_a_linear_plant_s_exact_step():
    exact, plan = parts_of(SPRING)
    stepped = PolynomialMotion(plan.model, plan.site)
    ours, theirs = heads(exact)[0], heads(exact)[0]
    exact.predict(ours, NO_INPUTS)
    stepped.predict(theirs, NO_INPUTS)
    for one, other in [(ours, theirs), (exact.jacobian, stepped.jacobian), (exact.noise, stepped.noise)]:
        np.testing.assert_allclose(other, one, atol=0.01 * np.abs(one).max())


def test_a_unicycle_follows_its_arc():
    motion, _ = parts_of(ROVER)
    state = np.array([1.0, 2.0, 3.0, 5.0, 4.0])
    path = solve_ivp(
        lambda _, s: [s[3] * np.cos(s[2]), s[3] * np.sin(s[2]), s[4], 0, 0], (0, 0.1), state, rtol=1e-10
    )
    motion.predict(state, NO_INPUTS)
    np.testing.assert_allclose(state, path.y[:, -1] - [0, 0, 2 * np.pi, 0, 0], atol=1e-6)
