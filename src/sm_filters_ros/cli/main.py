"""`smf`. Each command imports what it needs when it is called, so that the others start quickly."""

import atexit
import errno
import gc
import json
import os
import sys
import tempfile
from typing import Annotated

import typer

from sm_filters_ros import __version__
from sm_filters_ros.cli import (
    autopilot,
    calibrate,
    compare,
    design,
    differentiate,
    init,
    inspect,
    operate,
    replay,
    report,
    run,
    simulate,
)
from sm_filters_ros.core.errors import SmfError
from sm_filters_ros.core.signals import interrupt_on_stop_signals

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    run.demo,
    init.init,
    design.design,
    design.verify,
    simulate.simulate,
    compare.compare,
    run.run,
    operate.monitor,
    autopilot.autopilot,
    operate.policy,
    inspect.inspect,
    calibrate.calibrate,
    replay.replay,
    report.report,
    differentiate.differentiate,
):
    app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"smf {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Distributed state estimation on ROS 2, with certified gains.

    Example: smf demo
    """


def main() -> None:
    gc.set_threshold(100_000)  # imports make many objects and little garbage
    atexit.register(gc.freeze)  # so that Python does not search them all on the way out
    # The matrices are small, so BLAS threads only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    interrupt_on_stop_signals()
    try:
        app(prog_name="smf")
    except SmfError as error:
        _fail(str(error), error.exit_code)
    except OSError as error:
        # Each output names itself, so any other full disk is one of these.
        unnamed = (
            f"{tempfile.gettempdir()}, or the standard output" if error.errno == errno.ENOSPC else "output"
        )
        _fail(f"{error.filename or unnamed}: {error.strerror or error}.", 1)


def _fail(message: str, code: int) -> None:
    if "--json" in sys.argv:
        verdict = {"verified": False, "gamma": None} if {"design", "verify"} & set(sys.argv[1:2]) else {}
        print(json.dumps({**verdict, "error": message}))
    print(f"error: {message}", file=sys.stderr)
    sys.exit(code)
