"""The compiled code, and the same files when they are interpreted."""

import subprocess
import sys

import numpy as np
import pytest
from drives import HALL, Drive
from networks import changed, deploy, kalman
from wheeled import WHEELS, WheeledDrive, network, ranges

from sm_filters_ros import Differentiator, DifferentiatorSettings
from sm_filters_ros.core import compiled
from sm_filters_ros.estimators.differentiator.kernel import Channel
from sm_filters_ros.network.gated.screens import Screens
from sm_filters_ros.network.kalman.batch import Batch


@pytest.mark.parametrize("member", [Batch, Channel, Screens])
def test_the_compiled_code_is_there_and_current(member):
    assert compiled.compiled(member) is not member, "Run `make ready`, with a C compiler."


def differentiated():
    times, random = np.arange(300) / 100, np.random.default_rng(0)
    samples = np.sin(times) + random.normal(0, 0.01, 300) + 50 * (random.random(300) < 0.02)
    settings = [DifferentiatorSettings(2, 1, 2.0, implicit=each) for each in (False, True)]
    return np.array([Differentiator(each).process(times, samples).derivatives for each in settings])


def tracked():
    keys = changed(network(*ranges()[::2], wheels=WHEELS), period=0.2)
    drive = WheeledDrive(kalman(keys), 2)
    drive.readings[6:, 0] += 3
    result = drive.run()
    return np.array([result.errors, result.radii, result.status])


def screened():
    """Fixed gains, with a sensor that lies, one that freezes and one that falls silent."""
    drive = Drive(HALL, 8)
    drive.readings[drive.during(2, 4), 0] += 3
    drive.readings[drive.during(3, 6), 1] = drive.readings[drive.during(3)][0, 1]
    drive.readings[drive.during(5, 7), 2] = np.nan
    result = drive.run(deploy(HALL).nodes)
    assert len(np.unique(result.status)) > 4
    return np.array([result.errors, result.status])


@pytest.mark.parametrize("work", [differentiated, tracked, screened])
def test_interpreted_they_give_the_same_numbers(monkeypatch, work):
    quick = work()
    monkeypatch.setattr(compiled, "_extension", lambda *_: None)
    np.testing.assert_allclose(work(), quick, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    "spoil",
    ["compiled.EXTENSION = 'absent'", "compiled.digest = lambda unit: 'edited'"],
    ids=["missing", "stale"],
)
def test_without_current_code_there_is_one_warning_that_says_how_to_mend_it(spoil):
    script = f"""
from sm_filters_ros.core import compiled
from sm_filters_ros.estimators.differentiator.kernel import Channel
from sm_filters_ros.network.kalman.batch import Batch
{spoil}
assert [compiled.compiled(each) for each in (Batch, Channel, Batch)] == [Batch, Channel, Batch]
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stderr.count("Install a C compiler") == 1
