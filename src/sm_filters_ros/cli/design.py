"""`smf design` and `smf verify`."""

import json
import sys
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from sm_filters_ros.cli import options, terminal
from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.report.scoring.score_table import figure, table


def design(
    scenario: options.ScenarioFile,
    output: options.OutputFolder = Path("gains"),
    analyse: Annotated[
        Path | None,
        typer.Option(metavar="GAINS", help="Certify the gains in this file or folder, and design none."),
    ] = None,
    solver: Annotated[str | None, typer.Option(help="clarabel or scs, in place of the scenario's.")] = None,
    time_limit: options.TimeLimit = None,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
    method: options.Method = None,
    assignments: options.Assignments = None,
) -> None:
    """Write a gain file for each node, and the certificate, once they have passed the check.

    Example: smf design config/trolley.yaml -o gains
    """
    from sm_filters_ros.core.files import spare_inputs
    from sm_filters_ros.core.ownership import check_ours, is_page, is_run_page
    from sm_filters_ros.design import pipeline
    from sm_filters_ros.launching.static_frames import live_frames
    from sm_filters_ros.recordings.runs.files import REPORT
    from sm_filters_ros.report.page import write_design_report
    from sm_filters_ros.report.pages import can_draw
    from sm_filters_ros.scenario.deployment import Deployment
    from sm_filters_ros.scenario.file import load_scenario
    from sm_filters_ros.scenario.overrides import Overrides
    from sm_filters_ros.simulation.forecast import with_forecast

    loaded = load_scenario(scenario, live_frames, Overrides.of(method, assignments))
    if solver not in (None, "clarabel", "scs"):
        raise InputError(f'--solver cannot be "{solver}". Choose from: clarabel, scs.')
    loaded = replace(loaded, design=replace(loaded.design, solver=solver or loaded.design.solver))
    spare_inputs([output, output / REPORT], [scenario, analyse])
    if not no_report:
        check_ours([output / REPORT], is_page, "a design")
    with terminal.progress() as progress:
        with terminal.time_limit(time_limit, f"{scenario}: no gains were found"):
            summary = pipeline.design(loaded, output, analyse, _with_headline(progress))
        progress("Predicting the error")
        deployment = Deployment.read(output)
        summary = with_forecast(loaded, deployment, summary)
    if not no_report and is_run_page(output / REPORT):
        terminal.warn(f"{output / REPORT} is a run's, and stays. For the design's, choose another folder.")
        no_report = True
    no_report = no_report or not can_draw(REPORT, ["jinja2"], "design again", terminal.warn)
    page = None if no_report else write_design_report(output, deployment.facts() | {"design": summary})
    for warning in summary.get("warnings", ()):
        terminal.warn(warning)
    typer.echo(
        json.dumps(summary)
        if as_json
        else f"{in_words(summary)}\n\nWrote {output}{f', with {page}' if page else ''}"
    )


def _with_headline(progress: Callable[[str], None]) -> Callable[[str], None]:
    """The first headline is printed, and stays."""
    from sm_filters_ros.design.solution import Headline

    is_printed = False

    def say(text: str) -> None:
        nonlocal is_printed
        if isinstance(text, Headline) and not is_printed:
            is_printed = True
            print(text, file=sys.stderr)
        progress(text)

    return say


def verify(
    scenario: options.ScenarioFile,
    gains: Annotated[Path, typer.Argument(metavar="GAINS", help="The folder that `smf design` wrote.")],
    as_json: options.AsJson = False,
    method: options.Method = None,
    assignments: options.Assignments = None,
) -> None:
    """Check gain files and their certificate as written, rigorously and with no solver.

    Example: smf verify config/uav.yaml config/gains/uav
    """
    from sm_filters_ros.design.proof import verification
    from sm_filters_ros.launching.static_frames import live_frames
    from sm_filters_ros.scenario.file import load_scenario
    from sm_filters_ros.scenario.overrides import Overrides

    loaded = load_scenario(scenario, live_frames, Overrides.of(method, assignments))
    with terminal.progress() as progress:
        proof = verification.verify(loaded, gains, progress)
    summary = {"verified": True, **proof.figures, "proved": proof.proved, "not_proved": proof.not_proved}
    typer.echo(json.dumps(summary) if as_json else in_words(summary))


def in_words(summary: Mapping[str, Any]) -> str:
    gamma = summary.get("gamma")
    verdict = "Verified." if gamma is None else f"Verified, with gamma = {gamma:.4g}."
    lines = [verdict if summary["proved"] else "The files match the scenario."]
    for heading, key in (("Proved:", "proved"), ("Not proved:", "not_proved")):
        if summary[key]:
            lines += ["", heading]
            lines += [
                textwrap.fill(each, 100, initial_indent="- ", subsequent_indent="  ") for each in summary[key]
            ]
    if summary["not_proved"] and not summary["proved"] and (faults := summary.get("faults")):
        critical = listed([*faults["critical_nodes"], *faults["critical_links"]])
        split = f"Losing any one of these splits the graph: {critical}." if critical else ""
        lines += ["", textwrap.fill(split or "No single node or link splits the graph.", 100)]
    if "map" in summary and (errors := [each for row in summary["map"]["rms"] for each in row if each]):
        lines += [
            f"Where the position is determined, expect an rms error from {min(errors):g} to {max(errors):g}."
        ]
    if worst := summary.get("map", {}).get("worst"):
        place = zip(summary["map"]["axes"], worst["place"], strict=True)
        lines += [f"It is worst near {', '.join(f'{axis} = {at:.1f}' for axis, at in place)}."]
    if summary.get("nodes"):
        lines += ["", _errors_table(summary)]
    if simulated := summary.get("simulated"):
        lines += [f"These come from {simulated['runs']} simulated runs of {simulated['duration']:g} s."]
    return "\n".join(lines)


def _errors_table(summary: Mapping[str, Any]) -> str:
    idle = summary.get("no_filter_rms")
    rows = {
        name: {"predicted RMS": figure(node["predicted_rms"])}
        | ({"hop-delay limit": figure(node["limit_rms"])} if "limit_rms" in node else {})
        | {
            "central Kalman": figure(summary["central_rms"]),
            "no filter": "unbounded" if idle is None else figure(idle),
        }
        for name, node in summary["nodes"].items()
    }
    return table(("node", *next(iter(rows.values()))), [[name, *row.values()] for name, row in rows.items()])
