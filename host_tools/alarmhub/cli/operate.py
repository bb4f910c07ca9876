"""The operator's commands: what the panel's buttons do, zones off watch, and the clock."""

import math
from collections.abc import Callable
from datetime import UTC, datetime

import click

from alarmhub.cli.options import json_option, with_hub
from alarmhub.cli.output import print_json, print_result, report_point, say
from alarmhub.client import Hub
from alarmhub.directory import ZONE_KINDS
from alarmhub.hubtime import parse_duration_s, parse_moment
from alarmhub.wording import summary

# An order shows in the registers after the next scan.
_TAKES_EFFECT_S = 0.1


def _panel_command(name: str, order: Callable[[Hub], None], help: str) -> click.Command:
    @click.command(name, help=help)
    @with_hub
    @json_option
    def command(hub: Hub, as_json: bool) -> None:
        order(hub)
        hub.bus.line.pause(_TAKES_EFFECT_S)
        flags = hub.header().flags
        text = f"Done. The hub now shows: {summary(flags)}."
        print_result({"done": name, "flags": flags}, text, as_json)

    return command


def _for_zones(
    hub: Hub, zones: tuple[str, ...], order: Callable[[str], None], as_json: bool
) -> None:
    """Every name is checked before the first order goes."""
    for zone in [hub.directory().find(zone, *ZONE_KINDS).name for zone in zones]:
        order(zone)
        hub.bus.line.pause(_TAKES_EFFECT_S)
        report_point(hub.point(zone), as_json)


def _minutes(length: str) -> int:
    return math.ceil(parse_duration_s(length) / 60)


zones_argument = click.argument("zones", nargs=-1, required=True)


@click.command()
@with_hub
@zones_argument
@click.option("--for", "length", required=True, metavar="TIME", help="As 30m or 2h; at most 24h.")
@json_option
def disable(hub: Hub, zones: tuple[str, ...], length: str, as_json: bool) -> None:
    """Take zones off watch for a time. Needs the service key."""
    minutes = _minutes(length)
    _for_zones(hub, zones, lambda zone: hub.disable(zone, minutes), as_json)


@click.command("walk-test")
@with_hub
@zones_argument
@click.option("--for", "length", default="1h", show_default=True, metavar="TIME")
@json_option
def walk_test(hub: Hub, zones: tuple[str, ...], length: str, as_json: bool) -> None:
    """Log zones' trips without alarm or release. Needs the service key."""
    minutes = _minutes(length)
    _for_zones(hub, zones, lambda zone: hub.walk_test(zone, minutes), as_json)


@click.command()
@with_hub
@zones_argument
@json_option
def enable(hub: Hub, zones: tuple[str, ...], as_json: bool) -> None:
    """Put zones back on watch."""
    _for_zones(hub, zones, hub.enable, as_json)


@click.command()
@with_hub
@click.option(
    "--set",
    "moment",
    is_flag=False,
    flag_value="now",
    metavar="[TIME]",
    help="To this computer's time, or to a UTC time.",
)
@json_option
def clock(hub: Hub, moment: str | None, as_json: bool) -> None:
    """Show or set the hub's clock. It is unset after every restart."""
    if moment:
        hub.set_clock(None if moment == "now" else parse_moment(moment))
    utc = hub.header().utc
    ahead_s = utc and round((datetime.fromisoformat(utc) - datetime.now(UTC)).total_seconds(), 1)
    if as_json:
        print_json({"utc": utc, "ahead_s": ahead_s})
    elif utc:
        say(f"{utc}, {ahead_s:+} s against this computer.")
    else:
        say("The clock is not set. Set it with --set.")


COMMANDS = (
    _panel_command("ack", Hub.acknowledge, "Acknowledge every alarm and fault."),
    _panel_command("silence", Hub.silence, "Stop the sounders."),
    _panel_command("reset", Hub.reset, "Reset fire alarms and trips. Needs the service key."),
    _panel_command("lamp-test", Hub.lamp_test, "Light every lamp for 3 s."),
    disable,
    walk_test,
    enable,
    clock,
)
