"""Watches promise 8: the log says what the pins did, and every event reaches a reader once."""

from collections import Counter
from collections.abc import Iterator

from hubsim.promises.record import Breach
from hubsim.promises.spans import Spans, instants
from hubsim.promises.truth import PROMPT_S, Truth

# Each of these happens to a point at most once in a scan.
_SINGLE_EVENTS = ("boot", "on_watch", "fire", "caution", "release", "switch_on", "switch_off")


def watch_log(truth: Truth) -> Iterator[Breach]:
    counts = Counter((e.t, e.event, e.point) for e in truth.log if e.event in _SINGLE_EVENTS)
    for (time_s, event, point), count in counts.items():
        if count > 1 and time_s > 0:
            yield Breach(8, time_s, point, f"has its {event} reported {count} times")
    told = truth.logged("hub", "boot").about(0.1)
    for boot_s in truth.boots_s[1:]:
        if truth.log_is_whole.covers(boot_s + 0.01, boot_s + 0.5) and boot_s not in told:
            yield from truth.breaches(8, instants([boot_s]), "hub", "has a boot that no reader got")
    halts = instants(truth.halts_s)
    for name, output in truth.settings["outputs"].items():
        said = truth.logged(name, "switch_on").until(truth.logged(name, "switch_off") | halts)
        yield from _agree(truth, name, said, truth.on(output["pin"]))
    for name, branch in truth.branches.items():
        opened = truth.logged(name, "release")
        # A warning that goes on is `restored` too, and has its `release` still to come.
        opened |= truth.logged(name, "restored") & instants(truth.on(branch["valve"]).starts).about(
            0.1
        )
        shut = truth.logged("foam", "release_stopped") | truth.logged(name, "release_held") | halts
        yield from _agree(truth, name, opened.until(shut), truth.on(branch["valve"]))
    if foam := truth.settings["foam"]:
        first = foam["start_position_valve"]
        yield from _has_pin(truth, "foam.pump", "pump_start", truth.on(first), bool(first))
        air = foam["tank_air_valve"]
        yield from _has_pin(truth, "foam", "initial_foam", truth.on(air), bool(air))
    for name, zone in truth.zones.items():
        if "reset_relay" in zone and truth.events("detector_reset", name):
            yield from _has_pin(truth, name, "detector_reset", truth.on(zone["reset_relay"]), True)


def _agree(truth: Truth, name: str, said: Spans, was: Spans) -> Iterator[Breach]:
    # Events of the first boot's start-up are all put at time 0.
    judged = truth.log_is_whole - Spans([(-9, 0)])
    lag_s = PROMPT_S + truth.late_s(5)
    yield from truth.breaches(
        8, ((said - was) & judged).after(lag_s), name, "is off, and logged as on"
    )
    yield from truth.breaches(
        8, ((was - said) & judged).after(lag_s), name, "is on, and logged as off"
    )


def _has_pin(truth: Truth, point: str, event: str, on: Spans, is_fitted: bool) -> Iterator[Breach]:
    wrong = (truth.logged(point, event) & truth.up.before(0.1)) - on.about(0.1)
    if is_fitted:
        yield from truth.breaches(8, wrong, point, f"logs {event}, and its pin stays off")
