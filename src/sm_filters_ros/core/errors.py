"""The failures that users are told about, each with the exit code of `smf`."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class SmfError(Exception):
    """A failure whose message names the place, the cause and the fix."""

    exit_code = 1


class InputError(SmfError, ValueError):
    """A file, option or argument is wrong."""

    exit_code = 2

    def at(self, place: object) -> InputError:
        """The same error, with its place put before the message."""
        self.args = (f"{place}: {self}",)
        return self


class DesignError(SmfError):
    """The input is well formed, but no gains were found for it."""


class VerificationError(SmfError):
    """A certificate does not prove its claim for these files."""


class RunError(SmfError):
    """A run could not start or finish."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists the first few."""
    options = list(choices)
    by_lower_case = {option.lower(): option for option in options}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if close:
        return f'Did you mean "{by_lower_case[close[0]]}"?'
    if not options:
        return "There are none."
    return f"Choose from: {', '.join(options[:12])}{', ...' if len(options) > 12 else ''}."


def listed(names: Iterable[str], most: int = 8) -> str:
    every = list(names)
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")
