"""The options that many commands share."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from alarmhub.client import Hub
from alarmhub.config import EXAMPLES_FOLDER
from hubsim.runtime import RUNTIMES, default_runtime

Callback = Callable[..., Any]
_HTML_START = b"<!doctype html"


def _complete_config(
    context: click.Context, parameter: click.Parameter, typed: str
) -> list[CompletionItem]:
    examples = [path.stem for path in EXAMPLES_FOLDER.glob("*.toml") if path.stem.startswith(typed)]
    return (
        [CompletionItem(name) for name in examples]
        if typed and examples
        else [CompletionItem(typed, "file")]
    )


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
_config_option = partial(
    click.option, "--config", "config_name", metavar="CONFIG", shell_complete=_complete_config
)
config_option = _config_option(required=True, help="A file, or an example's name.")
runtime_option = click.option(
    "--runtime",
    type=click.Choice(RUNTIMES, case_sensitive=False),
    default=default_runtime,
    help="What runs the firmware. MicroPython where it is installed.",
)

config_argument = click.argument("config_name", metavar="CONFIG", shell_complete=_complete_config)


def optional_config(help: str, default: str | None = None) -> Callable[[Callback], Callback]:
    return _config_option(default=default, show_default=True, help=help)


def check_report_path(
    context: click.Context, parameter: click.Parameter, path: Path | None
) -> Path | None:
    """Before the work is done. A report replaces only another report."""
    try:
        if path and (path.is_dir() or not path.parent.is_dir()):
            raise click.BadParameter(
                f"{path} cannot be written. Name a file in a folder that exists."
            )
        if path and path.is_file():
            with path.open("rb") as file:
                if file.read(len(_HTML_START)).lower() not in (b"", _HTML_START):
                    raise click.BadParameter(
                        f"{path} is there already, and is no report. Name another file."
                    )
    except OSError as error:
        raise click.BadParameter(f"{path}: {error.strerror}. Name another file.") from error
    return path


report_option = click.option(
    "--report",
    type=Path,
    metavar="FILE.html",
    callback=check_report_path,
    help="Also draw a timeline.",
)


def port_option(required: bool) -> Callable[[Callback], Callback]:
    return click.option(
        "--port",
        required=required,
        envvar="ALARMHUB_PORT",
        show_envvar=True,
        metavar="PORT",
        help="A serial device, or any pyserial URL.",
    )


def _line_options(
    command: Callback, unit_option: Callable[[Callback], Callback], port_required: bool
) -> Callback:
    parities = click.Choice(["even", "odd", "none"], case_sensitive=False)
    for option in (
        unit_option,
        click.option("--parity", type=parities, default="even", show_default=True),
        click.option(
            "--baud", type=click.IntRange(300, 1_000_000), default=19200, show_default=True
        ),
        port_option(port_required),
    ):
        command = option(command)
    return command


def with_hub(command: Callback) -> Callback:
    """Add the options that reach one hub, and pass the hub as the first argument."""

    @wraps(command)
    def connected(port: str, baud: int, parity: str, unit: int, **arguments: Any) -> Any:
        with Hub.open(port, unit, baud, parity) as hub:
            return command(hub, **arguments)

    unit = click.option(
        "--unit", type=click.IntRange(1, 247), default=1, show_default=True, help="Modbus address."
    )
    return _line_options(connected, unit, True)


def _read_units(context: click.Context, parameter: click.Parameter, text: str) -> list[int]:
    units: list[int] = []
    for part in text.replace(" ", "").split(","):
        found = re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", part)
        if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= 247:
            raise click.BadParameter("give units from 1 to 247, as 3 or 1-8,12.")
        units += range(int(found[1]), int(found[2] or found[1]) + 1)
    return sorted(set(units))


def with_bus(default_units: str, port_required: bool = True) -> Callable[[Callback], Callback]:
    """Add the options that reach several hubs, for `open_hubs`."""
    units = click.option(
        "--unit",
        "units",
        default=default_units,
        show_default=True,
        callback=_read_units,
        help="As 3, or 1-8,12.",
    )
    return lambda command: _line_options(command, units, port_required)


optional_bus = with_bus("1", port_required=False)


@contextmanager
def open_hubs(port: str | None, baud: int, parity: str, units: list[int]) -> Iterator[list[Hub]]:
    if port is None:
        raise click.UsageError("Give --port, or set ALARMHUB_PORT.")
    with Hub.open(port, units[0], baud, parity) as first:
        yield [first, *(Hub(first.bus, unit) for unit in units[1:])]
