"""The differentiator's arithmetic for one channel, in place: Levant (2018), equations (6), (13), (15).

It is written once, in scalar Python that a node runs as it stands and that Numba compiles for
batches. It is one file because Numba's cache watches only the file of the function that it compiled.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.limits import LARGEST

MAX_ORDER = 7  # of order + filter_order: the paper gives no gains beyond it
SHORTEST = 1e-15  # s: stamps that are closer count as equal, since the interval's powers would underflow
GAP = 4.0  # in usual intervals: the longest time for which a sample is held
SPIKE = 20.0  # in mean absolute residuals
SPIKES_IN_A_ROW = 3  # one more, and the signal has really jumped
MEMORY = 16  # samples in the running means, and in a run of one sign that noise will hardly make

USED, STARTED, MISSING, SPIKE_REJECTED, JUMPED, OUT_OF_ORDER = range(6)

Record = Any  # one element of a structured array
_CHAIN = (MAX_ORDER + 1,)

TUNING = np.dtype(
    [
        ("order", "i8"),
        ("filter_order", "i8"),
        ("lipschitz", "f8"),
        ("max_gap", "f8"),  # 0: chosen from the usual interval
        ("gains", "f8", _CHAIN),  # lambda_0 ... lambda_n
        ("differences", "f8", _CHAIN * 2),  # from backward differences to derivatives
        ("implicit", "?"),
        ("angle", "?"),
        ("reject_spikes", "?"),
    ],
    align=True,
)
CHANNEL = np.dtype(
    [
        ("w", "f8", _CHAIN),
        ("z", "f8", _CHAIN),
        ("time", "f8"),  # that z is an estimate of
        ("sample", "f8"),  # the last one used
        ("sample_time", "f8"),
        ("usual_interval", "f8"),
        ("usual_residual", "f8"),
        ("used", "i8"),  # samples since the last start
        ("spikes", "i8"),  # rejected in a row
        ("one_sided", "i8"),  # signed length of the current run of residuals with one sign
        ("lagging", "i8"),  # samples that lay in long runs
        ("counts", "i8", (6,)),  # of each outcome
        ("primed", "?"),  # z holds the caller's initial guess
    ],
    align=True,
)


def coast(tuning: Record, channel: Record, tau: float, control: float) -> None:
    """Move z along its Taylor polynomial. The control adds to the top derivative, as in (13)."""
    z, order = channel["z"], tuning["order"]
    for i in range(order):
        slope = z[order] + control
        for s in range(order - i, 1, -1):
            slope = z[i + s - 1] + slope * (tau / s)
        z[i] += tau * slope


def explicit_step(tuning: Record, channel: Record, tau: float, control: float) -> None:
    """Equation (15): from the time of the held sample to `tau` later."""
    w, z, gains = channel["w"], channel["z"], tuning["gains"]
    order, filter_order = tuning["order"], tuning["filter_order"]
    n = order + filter_order
    inflow = z[0] - channel["sample"]
    error = w[0] if filter_order else inflow
    r = (abs(error) / tuning["lipschitz"]) ** (1.0 / (n + 1))
    push = tau * tuning["lipschitz"] * np.sign(error)  # times r^j as j climbs
    coast(tuning, channel, tau, control)
    for j in range(order + 1):
        z[order - j] -= gains[j] * push
        push *= r
    for j in range(order + 1, n + 1):
        old = w[n - j]
        w[n - j] += tau * inflow - gains[j] * push
        inflow = old
        push *= r


def implicit_root(gains: Array, n: int, size: float) -> float:
    """The r > 0 with r^(n+1) + sum_j gains_j r^j = size. Newton's method falls to it from above."""
    r = min(size ** (1.0 / (n + 1)), (size - gains[0]) / gains[1] if n else size)
    for _ in range(60):
        value, slope = 1.0, 0.0
        for j in range(n, -1, -1):
            slope = slope * r + value
            value = value * r + gains[j]
        change = (value - size) / slope
        r -= change
        if change <= 1e-5 * r:  # what is left is about its square
            break
    return r


def implicit_correction(tuning: Record, channel: Record, tau: float, residual: float) -> None:
    """Complete a backward Euler step of (6), after z has coasted over `tau` to the new sample.

    That step moves backward differences. Only its corrections are converted to derivatives here,
    so z means the same whatever `tau` is, which lets the lower orders bear jitter.
    """
    w, z, gains = channel["w"], channel["z"], tuning["gains"]
    order, filter_order = tuning["order"], tuning["filter_order"]
    n = order + filter_order
    error = -residual
    for j in range(filter_order - 1, -1, -1):
        w[j] += tau * error
        error = w[j]
    reach = tuning["lipschitz"]
    for _ in range(n + 1):  # faster than a power, and rounded alike with and without Numba
        reach *= tau
    size = abs(error) / reach
    r = implicit_root(gains, n, size) if size > gains[0] else 0.0
    push = tuning["lipschitz"] * math.copysign(min(size / gains[0], 1.0), error)
    change = 0.0
    for j in range(n + 1):
        change = tau * (change - gains[j] * push)
        push *= r * tau
        if j > order:
            w[n - j] += change
            continue
        share = change
        for i in range(order - j, -1, -1):
            z[i] += tuning["differences"][i, order - j] * share
            share *= tau


def restart(channel: Record, time: float, sample: float) -> None:
    if not channel["primed"]:
        channel["z"][:] = 0.0
        channel["z"][0] = sample
    channel["w"][:] = 0.0
    channel["primed"] = False
    channel["time"] = channel["sample_time"] = time
    channel["sample"] = sample
    channel["used"] = 1
    channel["usual_residual"] = 0.0
    channel["spikes"] = channel["one_sided"] = 0


def longest_gap(tuning: Record, channel: Record) -> float:
    """The silence after which a fresh start is better than a prediction."""
    if tuning["max_gap"] > 0.0:
        return tuning["max_gap"]
    return max(1.0, 20.0 * channel["usual_interval"])


def predict(tuning: Record, channel: Record, time: float, control: float) -> None:
    """Bring z to `time` with the samples before it."""
    tau = time - channel["time"]
    if not tuning["implicit"] and channel["time"] == channel["sample_time"]:
        held = min(tau, GAP * channel["usual_interval"])
        explicit_step(tuning, channel, held, control)
        tau -= held
    if tau > 0.0:
        coast(tuning, channel, tau, control)
    channel["time"] = time


def screen(tuning: Record, channel: Record, residual: float) -> int:
    """Tell a usable sample from a spike, and a spike from a lasting jump."""
    size, outcome = abs(residual), USED
    gate = SPIKE * channel["usual_residual"]
    if tuning["reject_spikes"] and (size > gate or channel["spikes"]):
        # Further than a signal within the bound can stray in the longest gap: a tick of a
        # quantised signal must pass. The margin is wide until the noise has been seen.
        reach = tuning["lipschitz"] * longest_gap(tuning, channel) ** (tuning["order"] + 1.0)
        gate += reach if channel["used"] > MEMORY else 1e3 * reach
        if size > gate:
            if channel["spikes"] < SPIKES_IN_A_ROW:
                channel["spikes"] += 1
                return SPIKE_REJECTED
            outcome = JUMPED
        if channel["spikes"]:
            size = gate  # each rejection widens the gate, so that it cannot lock a signal out
    channel["spikes"] = 0
    channel["used"] += 1
    channel["usual_residual"] += (size - channel["usual_residual"]) * (1.0 / MEMORY)
    side = int(residual > 0.0) - int(residual < 0.0)
    channel["one_sided"] = channel["one_sided"] * int(side * channel["one_sided"] > 0) + side
    channel["lagging"] += int(abs(channel["one_sided"]) > MEMORY)
    return outcome


def take(tuning: Record, channel: Record, time: float, sample: float, control: float) -> tuple[int, float]:
    """Take one stamped sample. Returns what became of it, and how far it lay from the prediction."""
    valid = abs(sample) < LARGEST
    if not (abs(time) < LARGEST and abs(control) < LARGEST and (valid or channel["used"])):
        return MISSING, math.nan
    if not channel["used"]:
        restart(channel, time, sample)
        return STARTED, math.nan

    tau, usual = time - channel["time"], channel["usual_interval"]
    if tau > SHORTEST:
        channel["usual_interval"] = usual + (min(tau, GAP * usual) - usual) / 8.0 if usual else tau
    if tuning["angle"] and valid:
        sample -= math.tau * np.rint((sample - channel["sample"]) / math.tau)
    silence = time - channel["sample_time"]
    if abs(silence) > longest_gap(tuning, channel) or not abs(channel["z"][0]) < 1e3 * LARGEST:
        if not valid:
            channel["used"] = 0
            return MISSING, math.nan
        restart(channel, time, sample)
        return STARTED, math.nan
    if tau <= max(1e-6 * usual, SHORTEST):
        return OUT_OF_ORDER, math.nan

    predict(tuning, channel, time, control)
    if not valid:
        return MISSING, math.nan
    residual = sample - channel["z"][0]
    outcome = screen(tuning, channel, residual)
    if outcome == SPIKE_REJECTED:
        return outcome, residual
    if outcome == JUMPED:
        channel["z"][0] = sample
    elif tuning["implicit"]:
        # A correction sized for a very short interval would turn noise into a huge derivative.
        implicit_correction(tuning, channel, max(silence, usual / GAP), residual)
    channel["sample"], channel["sample_time"] = sample, time
    return outcome, residual


def run(
    tunings: Record,
    channels: Record,
    times: Array,
    samples: Array,
    controls: Array,
    derivatives: Array,
    residuals: Array,
    outcomes: Record,
) -> None:
    """Take (time, channel) samples, and fill the last three arrays."""
    tuning = tunings[0]
    for k in range(len(times)):
        for c in range(len(channels)):
            channel = channels[c]
            outcome, residuals[k, c] = take(tuning, channel, times[k], samples[k, c], controls[k, c])
            outcomes[k, c] = outcome
            channel["counts"][outcome] += 1
            for i in range(tuning["order"] + 1):
                derivatives[k, c, i] = channel["z"][i] if channel["used"] else math.nan


CALLED_BY_RUN = (
    coast,
    explicit_step,
    implicit_root,
    implicit_correction,
    restart,
    longest_gap,
    predict,
    screen,
    take,
)
