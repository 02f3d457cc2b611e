import numpy as np
import pytest
import yaml
from networks import deploy, kalman, write

from sm_filters_ros.simulation.plant import PlantSimulator


@pytest.fixture
def simulated():
    """A table of the time and every channel, and its headings."""

    def run(keys, seconds=40, seed=0):
        deployment = deploy(kalman(keys))
        block = PlantSimulator(deployment.plant_parameters, seed).block(round(seconds / keys["period"]))
        columns = {"t": block.rounds * keys["period"]}
        for i, request in enumerate(deployment.requests):
            columns |= {
                f"{request.name}.{name}": block.readings[:, i, 0, c]
                for c, name in enumerate(request.channels)
            }
        return columns, block.truth[:, 0]

    return run


@pytest.fixture
def table(tmp_path):
    def save(columns, name="log.csv"):
        np.savetxt(
            tmp_path / name,
            np.column_stack(list(columns.values())),
            "%.5f",
            ",",
            header=",".join(columns),
            comments="",
        )
        return tmp_path / name

    return save


@pytest.fixture
def calibrate(smf, tmp_path, table):
    """Runs `smf calibrate`.

    Its JSON gets the new scenario as `keys`, and each value under (owner, key, part).
    """

    def run(keys, log, *options):
        logs = [table(log)] if isinstance(log, dict) else log
        result = smf(
            "calibrate",
            write(tmp_path, keys),
            *logs,
            "-o",
            tmp_path / "new.yaml",
            "--no-report",
            "--json",
            *options,
        ).json
        values = {(each["owner"], each["key"], each["part"]): each for each in result["values"]}
        return result | values | {"keys": yaml.safe_load((tmp_path / "new.yaml").read_text())}

    return run
