"""Carries out the model's actions on the simulated ship, and holds the pins to the model."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from alarmhub.errors import RefusedError
from alarmhub.fields import Values
from hubfw.logic.facts import FAILED, ON, OPEN, SHUT
from hubsim.trial.cases import Check
from hubsim.trial.model import PART_OPEN, Action, Model
from hubsim.trial.plans import LIMIT_FACTS, Plan
from hubsim.trial.rig import PROMPT_S, Rig
from hubsim.wiring import between_limits

_POSITIONS = {SHUT: "shut", OPEN: "open", PART_OPEN: "part open"}
_PAST_LIMIT = 0.01  # Of the range.
_FIXED_POINT_MARGIN_K = 2.3
# How long a thing is watched, to see that it keeps still.
_WATCH_S = 1.0


def perform(rig: Rig, plan: Plan, in_matrix: range = range(0)) -> Model:
    """`in_matrix` is the actions whose effects go into the matrix."""
    state = Model(rig.simulation.config, plan.valves)
    valves = ", ".join(f"{name} {_POSITIONS[facts]}" for name, facts in plan.valves.items())
    rig.step(f"Start with {valves or 'all at rest'}")
    rig.wait(rig.latest_s(state.takes_s))
    rig.raised |= state.touched
    for index, action in enumerate(plan.actions):
        state = act(rig, state, action)
        if index in in_matrix:
            rig.observe()
    return state


def act(rig: Rig, before: Model, action: Action) -> Model:
    after = before.after(action)
    begin(rig, before, action)
    compare(rig, before, after, after.takes_s + PROMPT_S)
    return after


def begin(rig: Rig, state: Model, action: Action) -> None:
    name, facts = action.name, action.facts
    if action.verb == "reset":
        rig.press(rig.settings["panel"]["reset"])
    elif action.verb == "order":
        rig.step(f"Order {name} {_POSITIONS[facts]}")
        with suppress(RefusedError):
            rig.order(partial(rig.simulation.hub.set_valve, name, 100 * (facts == OPEN)))
    elif action.verb == "demand":
        _demand(rig, name, bool(facts))
    elif name in state.zones and facts != FAILED:
        _set_fire(rig, name, state.zones[name])
    elif name in state.branches:
        rig.press(state.branches[name]["button"])
    else:
        _set_sensor(rig, name, facts)


def _demand(rig: Rig, name: str, on: bool) -> None:
    word, switch = "on" if on else "off", rig.settings["outputs"][name]["switch"]
    if not switch:
        rig.step(f"Order {name} {word}")
        with suppress(RefusedError):
            rig.order(partial(rig.simulation.hub.set_output, name, on))
        return
    if on and rig.simulation.probe(switch.name) == "on":
        rig.do(f"Turn {switch.name} off", switch.name, "off")
        rig.wait(PROMPT_S)
    rig.do(f"Turn {switch.name} {word}", switch.name, on)


def _set_fire(rig: Rig, name: str, zone: Values) -> None:
    if "reset_relay" in zone:
        rig.do(f"Work a call point in {name}", name, "call_point")
    elif zone["loop"]:
        rig.do(f"Heat a detector in {name}", name, "alarm")
    else:
        celsius = zone["fixed_point_c"] + _FIXED_POINT_MARGIN_K
        rig.do(f"Heat {name} to {celsius:g} C", name, celsius)


def _set_sensor(rig: Rig, name: str, facts: int) -> None:
    settings, on = rig.settings, bool(facts)
    if facts == FAILED:
        rig.do(f"Break the wires of {name}", name, "open")
        if twin := settings["values"].get(name, {}).get("twin"):
            rig.simulation.set(twin.name, "open")
    elif name in settings["values"]:
        _set_value(rig, name, facts)
    elif name in settings["switches"]:
        pin = settings["switches"][name]["pin"]
        how = f"{'close' if on != pin.inverted else 'open'} its contact at {pin.terminal}"
        rig.do(f"Turn {name} {'on' if on else 'off'}: {how}", pin.name, on)
    else:
        rig.do(f"{'Cover' if on else 'Bare'} the sensor of {name}", name, "wet" if on else "dry")


def level_for(value: Values, facts: int) -> float:
    """A reading just past a limit, or for no facts one that clears every limit."""
    if not facts:
        return between_limits(value, value["hysteresis"])
    low, high = value["range"]
    key = next(key for key, own in LIMIT_FACTS.items() if own == facts)
    graver = value.get(f"{key}_{key}")
    margin = _PAST_LIMIT * (high - low)
    if graver is not None:
        margin = min(margin, abs(graver - value[key]) / 2)
    return float(value[key] + (margin if key.startswith("high") else -margin))


def _set_value(rig: Rig, name: str, facts: int) -> None:
    value = rig.settings["values"][name]
    level = level_for(value, facts)
    rig.do(f"Bring {name} to {level:.5g} {value['unit'] or ''}".rstrip(), name, level)
    if value["twin"]:
        rig.simulation.set(value["twin"].name, "normal")


def compare(rig: Rig, before: Model, after: Model, within_s: float) -> None:
    """Every output for machinery, and every valve, is as the model has it."""
    rig.wait_until(max(rig.latest_s(within_s), _WATCH_S))
    strays = list(_compare_outputs(rig, before, after, within_s))
    strays += _compare_valves(rig, after, within_s)
    for name, lock in rig.settings["interlocks"].items():
        has_acted = lock["kind"] in ("trip", "alarm") and after.facts[name] > before.facts[name]
        if has_acted and name not in rig.raised:
            rig.raised.add(name)
            rig.expect_event("alarm", name, within_s)
    if machinery := (*rig.settings["outputs"], *rig.settings["valves"]):
        other = "other " * any(after.facts[name] != before.facts[name] for name in machinery)
        rig.judge(f"no {other}machinery starts, stops or moves", not strays, ", ".join(strays))


def _compare_outputs(rig: Rig, before: Model, after: Model, within_s: float) -> Iterator[str]:
    """Check those that are to change, and yield what the others did wrong."""
    for name, output in rig.settings["outputs"].items():
        pin, on = output["pin"], after.facts[name] == ON
        if after.facts[name] != before.facts[name]:
            rig.expect(pin, on, within_s)
        stays_off = not on and not before.facts[name] and name not in after.touched
        if rig.simulation.is_on(pin.name) != on or (stays_off and rig.edges(pin.name)):
            yield f"{name} was {'off' if on else 'on'}"


def _compare_valves(rig: Rig, after: Model, within_s: float) -> Iterator[str]:
    for name, valve in rig.settings["valves"].items():
        opened = rig.edges(valve["open_solenoid"].name)
        moved = opened + rig.edges(valve["close_solenoid"].name)
        if name in after.touched:
            percent = rig.simulation.probe(name)
            reached = percent < 0.5 if after.facts[name] == SHUT else percent > 98
            took_s = round(max(moved)[0], 2) if moved else None
            wanted = f"{name} goes {_POSITIONS[after.facts[name]]}"
            check = Check(wanted, reached, f"{percent:.1f} %", took_s, round(within_s, 2))
            rig.steps[-1].checks.append(check)
        # A trip pushes a valve home even if it is shut.
        elif moved and (after.facts[name] != SHUT or opened):
            yield f"{name} moved"
