"""One or several logs, opened for one network."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.recordings.bags.files import is_bag
from sm_filters_ros.recordings.log import LogOptions, Samples
from sm_filters_ros.recordings.several import SeveralLogs
from sm_filters_ros.replay.log_rounds import LogRounds, Window
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sources.binning import Block
from sm_filters_ros.sources.ids import NO_MATCH
from sm_filters_ros.sources.source import JOINT_STATE, Source, SourceRequest


class NoSamplesError(InputError):
    """No sensor has any in the logs."""


class LogSource:
    def __init__(
        self,
        paths: Path | Sequence[Path],
        deployment: Deployment,
        options: LogOptions = LogOptions(),
        window: Window = Window(),
        truth: Path | None = None,
    ) -> None:
        paths = [paths] if isinstance(paths, Path) else paths
        intervals = [1 / sensor.rate for each in deployment.for_each_vehicle for sensor in each.calibrations]
        self._is_fleet = bool(deployment.model.fleet or deployment.model.vehicle)
        options = replace(options, intervals=(1 / sum(1 / each for each in intervals), max(intervals)))
        options = replace(options, by_columns=any(each.source.columns for each in deployment.requests))
        self._name, self._logs = listed(map(str, paths), 3), SeveralLogs(paths, options, truth)
        self._requests = self._requests_of(deployment)
        feeds = self._logs.feeds(self._requests)
        deployment.refuse_shared_feeds(feeds, f"`smf inspect` lists the ids in {self._name}.")
        self.paths = list(dict.fromkeys(path for path, _ in feeds.values()))  # of the logs that are used
        self._rounds = LogRounds(deployment, window)

    def chunks(self) -> Iterator[dict[str, Samples]]:
        """The samples inside the window, once the blocks have been read."""
        for chunk in self._logs.read(self._requests):
            yield {name: self._rounds.inside(samples) for name, samples in chunk.items()}

    def blocks(self) -> Iterator[Block]:
        """Good for one pass."""
        yield from self._rounds.blocks(self._logs.read(self._requests))
        if not self._rounds.used:
            unmatched = (each.partition(": ")[2] for each in self._logs.warnings if NO_MATCH in each)
            cause = f": {first}" if (first := next(unmatched, "")) else "."
            advice = "See what it holds with `smf inspect`, and check --start and --end."
            raise NoSamplesError(f"{self._name}: there is no usable sample for any sensor{cause} {advice}")

    @property
    def rates(self) -> dict[str, float]:
        """In Hz, once the blocks have been read."""
        return self._rounds.rates

    @property
    def warnings(self) -> list[str]:
        """Complete once the blocks have been read."""
        notes = (f"{self._name}: {note}" for note in self._rounds.warnings)
        of_logs = (each for each in self._logs.warnings if not (self._is_fleet and NO_MATCH in each))
        return [*dict.fromkeys(of_logs), *notes]

    def _requests_of(self, deployment: Deployment) -> list[SourceRequest]:
        """A bag that --record wrote holds the readings themselves, whatever their source was."""
        requests, network = deployment.requests, deployment.model.network
        bags = [log for path, log in self._logs.logs.items() if is_bag(path)]
        topics = {name for log in bags for name, topic in log.topics().items() if topic.type == JOINT_STATE}
        if deployment.model.fleet and any(name.endswith("/share") for name in topics):
            recorded = ((each, f"/{network}/{each.name}/measurement") for each in requests)
            if own := [replace(each, source=Source(topic)) for each, topic in recorded if topic in topics]:
                return own
        if all(f"/{network}/{node}/share" in topics for node in deployment.hears) and all(
            f"/{network}/{each.name}/measurement" in topics for each in requests
        ):
            return [replace(each, source=Source()) for each in requests]
        return requests
