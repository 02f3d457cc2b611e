"""`smf run` and `smf demo`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from sm_filters_ros.cli import options, terminal
from sm_filters_ros.cli.report import conclude
from sm_filters_ros.core import bundled

_DEMO_SEC = 10.0
_STEERING = "steering"


def demo(
    name: Annotated[
        str,
        typer.Argument(
            help="A scenario in config/, or steering.",
            autocompletion=lambda: [*bundled.scenario_names(), _STEERING],
        ),
    ] = "uav",
    output: options.OutputFolder = Path("out"),
    duration: options.Duration = None,
    processes: options.Processes = None,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
) -> None:
    """Design a bundled scenario, run it as ROS 2 processes with a simulated plant, and report.

    Example: smf demo drone --duration 5
    """
    from sm_filters_ros.cli.preparation import prepare
    from sm_filters_ros.cli.processes import run_nodes
    from sm_filters_ros.core.timing import check_duration
    from sm_filters_ros.launching.processes import RunSettings
    from sm_filters_ros.launching.supervisor import require_ros

    require_ros()
    check_duration(duration)
    if name == _STEERING:
        from sm_filters_ros.cli import steering

        if processes:
            terminal.warn("--processes is for sensor nodes, and this demo has none. It runs three processes.")
        steering.run(duration, output, as_json)
        return
    scenario, deployment = prepare(bundled.scenario_path(name), None, output, report=not no_report)
    if gamma := deployment.certificate["summary"].get("gamma"):
        typer.echo(f"Designed and verified the gains of {name}: gamma = {gamma:.4g}", err=True)
    duration = duration or min(scenario.simulation.duration, _DEMO_SEC)
    settings = RunSettings(output, duration, plant=True, facts={"command": "demo"}, processes=processes or 0)
    if scenario.fleet and not processes:  # it has too many topics for a process at each anchor
        settings = replace(settings, processes=os.cpu_count() or 1)
    run_nodes(deployment, settings, own_domain=True)
    conclude(output, no_report, as_json)


def run(
    scenario: options.ScenarioFile,
    output: options.OutputFolder = Path("out"),
    gains: options.Gains = None,
    duration: options.Duration = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NODE", help="Start just this node, or `plant`. May be repeated."),
    ] = None,
    plant: Annotated[
        bool | None,
        typer.Option(
            "--plant/--no-plant",
            help="By default the plant is simulated, unless a source names a topic.",
            show_default=False,
        ),
    ] = None,
    lockstep: Annotated[
        bool, typer.Option("--lockstep", help="No deadlines: the result is `smf simulate`'s.")
    ] = False,
    use_sim_time: Annotated[bool, typer.Option("--use-sim-time", help="Follow /clock.")] = False,
    namespace: options.Namespace = "",
    tf: options.Tf = "",
    outputs: Annotated[
        bool, typer.Option("--outputs", help="Publish the network's own pose and odom.")
    ] = False,
    processes: options.Processes = None,
    enclaves: Annotated[
        bool, typer.Option("--enclaves", help="Use the SROS2 enclaves that `smf policy` gives.")
    ] = False,
    seed: options.Seed = 0,
    loss: options.Loss = None,
    delay: options.Delay = None,
    fail: options.Fail = None,
    record: options.Record = False,
    tum: options.Tum = False,
    covariance: options.Covariance = False,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
) -> None:
    """Start a ROS 2 process for each node, as the launch file does. Ctrl-C ends the run, and reports.

    Example: smf run config/trolley.yaml --duration 5 -o out
    """
    from sm_filters_ros.cli.preparation import faults_from, prepare
    from sm_filters_ros.cli.processes import run_nodes
    from sm_filters_ros.core.timing import check_duration
    from sm_filters_ros.launching.processes import RunSettings
    from sm_filters_ros.launching.supervisor import require_ros
    from sm_filters_ros.scenario.faults import Faults

    check_duration(duration)
    require_ros()
    loaded, deployment = prepare(
        scenario,
        gains,
        output,
        report=not no_report,
        record=record,
        tum=tum,
        covariance=covariance,
        namespace=namespace,
    )
    names = [name for each in only or () for name in options.node_names(each)]
    settings = RunSettings(
        output,
        duration,
        only=names,
        plant=plant,
        seed=seed,
        lockstep=lockstep,
        use_sim_time=use_sim_time,
        namespace=namespace,
        tf=tf,
        outputs=outputs,
        record=record,
        tum=tum,
        covariance=covariance,
        processes=processes or 0,
        enclaves=enclaves,
    )
    planned = loaded.simulation.faults if settings.simulates(deployment) else Faults()
    run_nodes(deployment, replace(settings, faults=faults_from(deployment, planned, loss, delay, fail)))
    conclude(output, no_report, as_json)
