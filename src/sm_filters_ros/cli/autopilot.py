"""`smf autopilot`."""

import os
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from sm_filters_ros.cli import options
from sm_filters_ros.cli.operate import deployment_of


def autopilot(
    scenario: options.ScenarioOrGains,
    mavlink: Annotated[
        str, typer.Option(metavar="URL", help="Its address, such as udpout:127.0.0.1:14550.")
    ] = "",
    px4: Annotated[bool, typer.Option("--px4", help="Publish px4_msgs/VehicleOdometry.")] = False,
    rate: Annotated[float, typer.Option(help="Poses a second.")] = 30.0,
    assume: Annotated[
        str, typer.Option(help="px4 or ardupilot, for a link that brings no heartbeat.")
    ] = "px4",
    vehicle: Annotated[str, typer.Option(help="In a fleet, the one that it is aboard.")] = "",
    gains: options.Gains = None,
    namespace: options.Namespace = "",
    use_sim_time: Annotated[bool, typer.Option("--use-sim-time", help="Follow /clock.")] = False,
) -> None:
    """Join a running network, and feed PX4 or ArduPilot a trusted node's pose. It never commands anything.

    Example: smf autopilot config/drone.yaml --mavlink udpout:127.0.0.1:14550
    """
    from sm_filters_ros.autopilot.checks import check_feed
    from sm_filters_ros.cli.health import log
    from sm_filters_ros.launching.discovery import room_for
    from sm_filters_ros.launching.processes import AUTOPILOT, Process, namespace_of
    from sm_filters_ros.launching.supervisor import require_ros, supervise

    require_ros()
    deployment = deployment_of(scenario, gains, namespace)
    check_feed([each.model for each in deployment.of_vehicles(vehicle)], mavlink, px4, rate, assume)
    with tempfile.TemporaryDirectory(prefix="smf-gains-") as folder:
        deployment.write(Path(folder))
        parameters = {"gains": folder, "mavlink": mavlink, "px4": px4, "rate": rate, "assume": assume}
        parameters |= {"vehicle": vehicle, "use_sim_time": use_sim_time}
        process = Process("autopilot_node", AUTOPILOT, namespace_of(deployment, namespace), parameters)
        count = len(deployment.nodes)
        supervise([process], {**os.environ, **room_for(count, os.environ, count)}, typer.echo, log)
