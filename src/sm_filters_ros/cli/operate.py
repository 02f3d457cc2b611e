"""`smf monitor` and `smf policy`."""

import json
import os
import sys
from collections import deque
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sm_filters_ros.cli import options, terminal
from sm_filters_ros.core.errors import RunError

if TYPE_CHECKING:
    from sm_filters_ros.cli.health import Health
    from sm_filters_ros.scenario.deployment import Deployment


def monitor(
    scenario: options.ScenarioOrGains,
    gains: options.Gains = None,
    duration: Annotated[
        float | None,
        typer.Option(help="Watch for so many seconds. Exit with 1 unless every node is alive and trusted."),
    ] = None,
    namespace: options.Namespace = "",
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object; without --duration, one each second.")
    ] = False,
) -> None:
    """Watch a running network, from any host. It only listens.

    Example: smf monitor gains --duration 5
    """
    from sm_filters_ros.cli.health import NowAndThen, health_table, health_view, parsed
    from sm_filters_ros.core.timing import check_duration
    from sm_filters_ros.launching.discovery import room_for
    from sm_filters_ros.launching.processes import Process, namespace_of
    from sm_filters_ros.launching.supervisor import require_ros, supervise
    from sm_filters_ros.network.watch import MISSING

    check_duration(duration)
    require_ros()
    deployment = deployment_of(scenario, gains, namespace)
    model, count = deployment.model, len(deployment.nodes)
    latest: deque[Health] = deque(maxlen=1)
    watched = {"nodes": " ".join(deployment.hears), "period": model.period, "design": model.design}
    watched["vehicles"] = json.dumps(
        {
            member.name: [name for name in deployment.hears if name not in own.hears]
            for member, own in zip(model.fleet, deployment.for_each_vehicle, strict=False)
        }
    )
    where = namespace_of(deployment, namespace)
    process = Process("monitor_node", "viewer", where, {**watched, "duration": duration or 0.0})

    def write(health: "Health", **more: str) -> None:
        whole = {"ok": not health["problems"], **health, **more}
        lines = [health_table(health), *([] if duration else [*health["problems"], ""])]
        typer.echo(json.dumps(whole) if as_json else "\n".join(lines))

    piped = latest.append if duration else write if as_json else NowAndThen(write)
    with health_view(piped, True, bool(duration) or (sys.stdout.isatty() and not as_json)) as (show, say):

        def take(health: "Health") -> None:
            latest.append(health)
            show(health)

        environment = {**os.environ, **room_for(count, os.environ, count)}
        completed = supervise([process], environment, parsed(take), say)
    if not duration:
        return
    if not completed:
        raise KeyboardInterrupt
    failure = " ".join(latest[0]["problems"])
    if all(node["status"] == MISSING for node in latest[0]["nodes"].values()):
        domain = os.environ.get("ROS_DOMAIN_ID") or 0
        failure += f" Check that the network runs in {where}, with ROS_DOMAIN_ID={domain}."
    write(latest[0], **({"error": failure} if failure else {}))
    typer.echo(f"error: {failure}" if failure else "Every node is alive and trusted.", err=True)
    raise typer.Exit(RunError.exit_code if failure else 0)


def policy(
    scenario: options.ScenarioOrGains,
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path("policy.xml"),
    gains: options.Gains = None,
    namespace: options.Namespace = "",
    tf: options.Tf = "",
    processes: options.Processes = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NODES", help="With --processes: one host's nodes. Repeat it for each host."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a file that is not an earlier policy.")
    ] = False,
) -> None:
    """Write the SROS2 policy that allows exactly the graph. Give the options that the run will have.

    Example: smf policy config/trolley.yaml -o policy.xml
    """
    from sm_filters_ros.core.files import spare_inputs, whole_file
    from sm_filters_ros.core.ownership import check_replaceable, is_policy
    from sm_filters_ros.launching.policy import policy_text

    spare_inputs([output], [scenario, gains])
    check_replaceable(output, is_policy, force)
    hosts = list(map(options.node_names, only or ()))
    text = policy_text(deployment_of(scenario, gains, namespace), namespace, tf, processes or 0, hosts)
    with whole_file(output) as file:
        file.write_text(text, encoding="utf-8")
    typer.echo(f"Wrote {output}")


def deployment_of(path: Path, gains: Path | None, namespace: str) -> "Deployment":
    """A gains folder needs no design tool."""
    from sm_filters_ros.scenario.deployment import Deployment

    if path.is_dir():
        return Deployment.read(gains or path)
    from sm_filters_ros.design.cache import deployment_for
    from sm_filters_ros.launching.static_frames import live_frames
    from sm_filters_ros.scenario.file import load_scenario

    with terminal.progress() as progress:
        return deployment_for(
            load_scenario(path, partial(live_frames, namespace)), gains, progress, terminal.warn
        )
