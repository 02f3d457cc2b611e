"""A log, opened for one network."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.bags.files import is_bag
from sm_filters_ros.recordings.log import LogOptions, Samples
from sm_filters_ros.recordings.opening import open_log
from sm_filters_ros.replay.log_rounds import LogRounds, Window
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sources.binning import Block
from sm_filters_ros.sources.source import JOINT_STATE, Source, SourceRequest


class LogSource:
    def __init__(
        self,
        path: Path,
        deployment: Deployment,
        options: LogOptions = LogOptions(),
        window: Window = Window(),
    ) -> None:
        self._path, self._log = path, open_log(path, options)
        self._requests = self._requests_of(deployment)
        self._rounds = LogRounds(deployment, window)

    def chunks(self) -> Iterator[dict[str, Samples]]:
        """The samples inside the window, once the blocks have been read."""
        for chunk in self._log.read(self._requests):
            yield {name: self._rounds.inside(samples) for name, samples in chunk.items()}

    def blocks(self) -> Iterator[Block]:
        """Good for one pass."""
        yield from self._rounds.blocks(self._log.read(self._requests))
        if not self._rounds.used:
            advice = "See what it holds with `smf inspect`, and check --start and --end."
            raise InputError(f"{self._path}: there is no usable sample for any sensor. {advice}")

    @property
    def warnings(self) -> list[str]:
        """Complete once the blocks have been read."""
        notes = (f"{self._path}: {note}" for note in self._rounds.warnings)
        return [*dict.fromkeys(self._log.warnings), *notes]

    def _requests_of(self, deployment: Deployment) -> list[SourceRequest]:
        """A bag that --record wrote holds the readings themselves, whatever their source was."""
        requests, network = deployment.requests, deployment.model.network
        if not is_bag(self._path):
            return requests
        topics = {name for name, topic in self._log.topics().items() if topic.type == JOINT_STATE}
        if all(f"/{network}/{node}/share" in topics for node in deployment.hears) and all(
            f"/{network}/{each.name}/measurement" in topics for each in requests
        ):
            return [replace(each, source=Source()) for each in requests]
        return requests
