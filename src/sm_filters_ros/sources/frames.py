"""Whether a source's messages are in the frame that its sensor needs, and all of one thing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.sources.ids import canonical
from sm_filters_ros.sources.source import SourceRequest


class FrameCheck:
    def __init__(self, request: SourceRequest, warn_once: Callable[[str, str], None]) -> None:
        self._request, self._warn_once = request, warn_once
        self._first: tuple[str, str] | None = None
        self._checked = ("", "")

    def see(self, stamped: Any) -> None:
        """`stamped` is the message, or the element of it, whose header applies."""
        frames = getattr(stamped.header, "frame_id", ""), getattr(stamped, "child_frame_id", "")
        if frames != self._checked:
            self._checked, self._first = frames, self._first or frames
            self._check_mixing(self._first, frames, hasattr(stamped, "transform"))
            self._check_axes(*frames, hasattr(stamped, "latitude"))

    def _check_mixing(self, first: tuple[str, str], frames: tuple[str, str], is_transform: bool) -> None:
        for key, one, other in zip(
            ("child_frame_id", "header.frame_id"), first[::-1], frames[::-1], strict=True
        ):
            if canonical(one) != canonical(other):
                both = f'its messages are of several frames, such as "{one}" and "{other}"'
                if is_transform:
                    raise InputError(f"{both}. Choose one with `where: {{{key}: {one}}}`.")
                self._warn_once("mixed", f"{both}. To take one, add `where: {{{key}: {one}}}`.")

    def _check_axes(self, frame: str, child: str, is_fix: bool) -> None:
        request, source = self._request, self._request.source
        # A fix's frame is that of its antenna. The fields of an Odometry's twist are in its child frame.
        in_body = child and any(path.startswith("twist.") for path in source.fields)
        used = child if in_body else frame
        if source.frame and canonical(source.frame) not in map(canonical, (frame, used)):
            text = f'messages are in frame "{frame}", not "{source.frame}"; they are used as they are.'
            self._warn_once("frame", text)
        if source.frame and canonical(source.frame) == canonical(used):
            return
        if request.world and used and not is_fix and canonical(used) != canonical(request.world):
            fix = "Remove `field`, so that they are turned" if in_body else "Transform them"
            self._warn_once(
                "frame",
                f'its readings are in frame "{used}", and are taken to be on the axes of "{request.world}". '
                f"{fix}; or if the two agree, say so with `frame: {used}` in its source.",
            )
