"""The failure-modes table: how each run with a failure differed from the same run without."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from alarmhub.wording import spaced
from hubsim.campaign import Campaign
from hubsim.campaign.failures import NO_FAILURE, Failure
from hubsim.campaign.player import Observation
from hubsim.timeline import Entry

_QUIET = "quiet"
_SHOWING = ("fault", "warning", "alarm", "caution", "fire", "release_warning", "release")
# The events that are a protection at work, in words.
_PROTECTIONS = {
    "fire": "fire alarm in {}",
    "caution": "smoke trip in {}",
    "general_alarm": "general alarm",
    "release": "release of {}",
    "release_stopped": "foam stop",
    "initial_foam": "initial foam",
    "pump_running": "running foam pump",
    "alarm": "alarm of {}",
    "switch_on": "switching on of {}",
    "valve_arrived": "movement of {}",
    "strip_start": "stripping of {}",
    "disable": "disabling of {}",
}
# The same of the events that the panel's actions bring about on a quiet ship.
_CONTROLS = {
    "acknowledge": "acknowledging at the panel",
    "silence": "silencing at the panel",
    "reset": "resetting at the panel",
    "lamp_test": "lamp test",
    "warning": "use of the key or switch of {}",
    "release_warning": "release of {} by hand",
    "release": "release of {} by hand",
    "release_stopped": "foam stop",
    "initial_foam": "initial foam by hand",
    "pump_start": "pump start by hand",
    "valve_order": "valve orders at the panel",
}
_MODES = {"on": "on", "off": "off", "pulsing": "pulses"}


@dataclass(frozen=True)
class Mode:
    """`lost` and `outputs` map each effect to the situations in which it was seen."""

    part: str
    mode: str
    stands_for: tuple[str, ...]
    shows: list[str]
    shows_after_s: float | None
    lost: dict[str, list[str]]
    outputs: dict[str, list[str]]
    runs: int
    broken_promises: list[int]


def failure_modes(campaign: Campaign) -> Iterator[Mode]:
    """A sample has none: it may lack the very run in which a failure does harm."""
    if campaign.left_out:
        return
    seen: dict[str, dict[tuple[str, str], Observation]] = {}
    runs: Counter[str] = Counter()
    broken: dict[str, set[int]] = {}
    for run, played in campaign.played:
        title = run.failure.title
        runs[title] += 1
        broken.setdefault(title, set()).update(breach.promise for breach in played.breaches)
        if played.observation:
            seen.setdefault(title, {})[run.situation, run.course] = played.observation
    usual = seen.get(NO_FAILURE.title, {})
    held_off = {situation.title: situation.held_off for situation in campaign.plan.situations}
    for failure in campaign.plan.failures:
        own = seen.get(failure.title, {})
        pairs = {key[0]: (usual[key], own[key]) for key in own if key in usual}
        yield _mode(failure, pairs, held_off, runs[failure.title], sorted(broken[failure.title]))


def _mode(
    failure: Failure,
    pairs: dict[str, tuple[Observation, Observation]],
    held_off: dict[str, tuple[str, ...]],
    runs: int,
    broken: list[int],
) -> Mode:
    quiet = pairs[_QUIET][1]
    shown = [entry for entry in quiet.events if entry.event in _SHOWING]
    lost: dict[str, list[str]] = {}
    outputs: dict[str, list[str]] = {}
    for situation, (usual, failed) in pairs.items():
        is_quiet = situation == _QUIET
        had = _protections(failed, is_quiet)
        for protection in _protections(usual, is_quiet):
            if protection not in had:
                lost.setdefault(protection, []).append(situation)
        for name in held_off[situation]:
            if failed.outputs.get(name) == "on" != usual.outputs[name]:
                lost.setdefault(f"the interlock that is to stop {name}", []).append(situation)
        for name, mode in failed.outputs.items():
            # What it does on a quiet ship goes without saying for the other situations.
            is_news = is_quiet or mode != quiet.outputs[name] or mode == "off"
            effect = f"{name} {_MODES[mode]}"
            if mode != usual.outputs[name] and is_news and _QUIET not in outputs.get(effect, ()):
                outputs.setdefault(effect, []).append(situation)
    shows = list(dict.fromkeys(map(_in_words, shown)))
    after_s = round(max(0.0, shown[0].t), 2) if shown else None
    return Mode(
        failure.part, failure.mode, failure.stands_for, shows, after_s, lost, outputs, runs, broken
    )


def _protections(observation: Observation, is_quiet: bool) -> list[str]:
    entries, words = (
        (observation.later, _CONTROLS) if is_quiet else (observation.events, _PROTECTIONS)
    )
    found = (
        words[entry.event].format(entry.point)
        + f" ({spaced(entry.cause)})" * (entry.event == "warning")
        for entry in entries
        if entry.event in words
    )
    return list(dict.fromkeys(found))


def _in_words(entry: Entry) -> str:
    cause = f" ({spaced(entry.cause)})" if entry.cause else ""
    return f"{spaced(entry.event)} {entry.point}{cause}"
