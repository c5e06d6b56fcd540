"""The ``qrskit`` command. Its flags are public; this package's Python names are not."""

import atexit
import gc
import io
import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from qrskit import __version__
from qrskit._base.errors import ReadError

# Each lives in the module ``_<name>`` as ``command``, and is imported only when called.
_COMMANDS = ("demo", "analyze", "review", "hrv", "batch", "stream", "score", "plot")
_OBJECTS_PER_COLLECTION = 100_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        return import_module(f"qrskit.cli._{cmd_name}").command if cmd_name in _COMMANDS else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="qrskit")
def _qrskit() -> None:
    """Find, time and classify the heartbeats in an ECG. Not a medical device.

    \b
    Example:
      qrskit analyze 100.hea -o beats.csv
    """


def _say(kind: str, message: object) -> None:
    click.echo(f"qrskit: {kind}: {' '.join(str(message).splitlines())}", err=True)


def _run(arguments: list[str] | None) -> int:
    if not (sys.argv[1:] if arguments is None else arguments):
        arguments = ["--help"]
    try:
        # On Windows, click expands the globs of a command line that it fetches itself.
        status = _qrskit.main(arguments, prog_name="qrskit", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        _say("error", error.format_message())
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        return 130
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except (ReadError, ValueError, ImportError, MemoryError) as error:
        _say("error", str(error) or "out of memory")
        return 1
    return status if isinstance(status, int) else 0


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. The exit status is 1 when an input failed and 2 for a wrong call."""
    if arguments is None:
        # The process is ours. Searching its modules for garbage slows its start and end.
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
        # NumPy would start threads for linear algebra, which spin on the cores that we need.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # On Windows, redirected output has a code page that lacks most letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        sys.exit(_run(arguments))
