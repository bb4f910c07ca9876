"""Cases for each valve, tank, watched value and alarm switch."""

from collections.abc import Callable, Iterator
from functools import partial

from alarmhub.config import Config
from alarmhub.config.targets import Target, goals_for_on
from hubfw.logic.facts import ON, OPEN, SHUT
from hubsim.outputs import SETTLED_S
from hubsim.trial.cases import Case
from hubsim.trial.model import Action, longest_stroke_s
from hubsim.trial.perform import act, perform
from hubsim.trial.plans import LIMIT_FACTS, Plan, Planner
from hubsim.trial.rig import PROMPT_S, Rig
from hubsim.trial.wires import SENSOR_FAULT_S, wire_faults

_VALUES = "Values and switches"
_STEP_WITHIN_PERCENT = 2
_TEACHING_PERCENT = 30
# The air is believed only once the vacuum has had time to build.
_AIR_S = 6


def plant_cases(config: Config) -> Iterator[Case]:
    settings, planner = config.settings, Planner(config)
    for name in settings["valves"]:
        plan = _free_valve(planner, name)
        yield _case("Valves", name, "travel, a stall and pot faults", plan, _valve)
    for name, tank in settings["tanks"].items():
        yield _case("Tanks", name, "wet, dry and sensor faults", planner.at_rest, _tank)
        if valve := tank["valve"]:
            # Where the tank's own state rules its valve, the interlock's cases try that.
            plan = None if name in planner.causes([valve]) else _free_valve(planner, valve)
            yield _case("Tanks", name, "stripping", plan, _stripping)
    if settings["stripping"]:
        play = partial(wire_faults, name="ejector_air", within_s=SENSOR_FAULT_S, mended_s=_AIR_S)
        yield Case("Tanks", "ejector_air", "sensor faults", play)
    for name in settings["values"]:
        yield _case(_VALUES, name, "limits and wire faults", _watched(planner, name), _value)
    for name, switch in settings["switches"].items():
        if switch["alarm"]:
            yield _case(_VALUES, name, "alarm", planner.at_rest, _switch)


def _case(
    section: str, name: str, title: str, plan: Plan | None, play: Callable[[str, Plan, Rig], None]
) -> Case:
    if plan is None:
        return Case(section, name, title, None)
    return Case(section, name, title, partial(play, name, plan), plan.start())


def _free_valve(planner: Planner, name: str) -> Plan | None:
    """A state in which the valve may open and shut."""
    targets = (Target(name, True), Target(name, True, closing=True))
    goals = [goal for target in targets for goal in goals_for_on(target, planner.settings)]
    for plan in planner.plans([name], [goals], {name: SHUT}):
        opened = plan.state.after(Action("order", name, OPEN))
        shut = opened.after(Action("order", name, SHUT))
        if (
            (opened.facts[name], shut.facts[name]) == (OPEN, SHUT)
            and not shut.unsure
            and not shut.refusers(targets[0])
        ):
            return plan
    return None


def _valve(name: str, plan: Plan, rig: Rig) -> None:
    valve, simulation = rig.settings["valves"][name], rig.simulation
    state = perform(rig, plan)
    # The simulated valve runs on less than the file may say, which only a long movement teaches.
    teaching = min(_TEACHING_PERCENT, 300 * valve["overrun_s"] / valve["stroke_s"])
    step = int((teaching + 1) * (valve["steps"] + 1) // 100) + 1
    percent = 100 * step / (valve["steps"] + 1)
    rig.step(f"Order {name} to step {step}")
    rig.order(partial(simulation.hub.set_valve, name, percent))
    rig.expect(valve["open_solenoid"], True, PROMPT_S)
    travel_s = 1.1 * valve["stroke_s"] * percent / 100
    rig.await_event("valve_arrived", name, travel_s + 3 * valve["settle_s"] + 4)
    reached = simulation.probe(name)
    is_near = abs(reached - percent) <= _STEP_WITHIN_PERCENT
    rig.judge(f"it stands within 2 % of {percent:.3g} %", is_near, f"{reached:.1f} %")
    rig.observe()
    # What its leaving the seat sets off has happened already, so the model only catches up.
    state = state.after(Action("order", name, OPEN))
    rig.raised |= state.touched
    rig.step(f"Order {name} open")
    rig.order(partial(simulation.hub.set_valve, name, 100))
    rig.await_event("valve_arrived", name, state.takes_s)
    rig.judge("it is fully open", simulation.probe(name) > 98, f"{simulation.probe(name):.1f} %")
    act(rig, state, Action("order", name, SHUT))
    rig.do(f"Block {name}, and order it open", name, "stuck")
    rig.order(partial(simulation.hub.set_valve, name, 100))
    stall_s = 2.6 + 0.03 * valve["stroke_s"]
    rig.expect(valve["open_solenoid"], False, stall_s)
    rig.expect_event("fault", name, stall_s, "stalled")
    rig.observe()
    rig.press(rig.settings["panel"]["acknowledge"])
    rig.press(rig.settings["panel"]["reset"])
    rig.wait(valve["settle_s"])
    wire_faults(rig, name, SENSOR_FAULT_S)


def _tank(name: str, plan: Plan, rig: Rig) -> None:
    roll_s = rig.settings["stripping"]["roll_period_s"]
    state = act(rig, plan.state, Action("set", name, 0))
    rig.expect_event("tank_dry", name, state.takes_s, not_before_s=roll_s)
    rig.observe()
    state = act(rig, state, Action("set", name, ON))
    rig.expect_event("tank_wet", name, state.takes_s)
    wire_faults(rig, name, SENSOR_FAULT_S)


def _stripping(name: str, plan: Plan, rig: Rig) -> None:
    tank = rig.settings["tanks"][name]
    valve = rig.settings["valves"][tank["valve"]]
    perform(rig, plan)
    rig.step(f"Start stripping {name}")
    rig.order(partial(rig.simulation.hub.strip, name))
    rig.expect(valve["open_solenoid"], True, PROMPT_S)
    rig.wait(5)
    rig.do(f"Let {name} run dry, and stay dry", name, "dry")
    dry_s = 1.5 * rig.settings["stripping"]["roll_period_s"] + 2 * valve["settle_s"] + 3
    stroke_s = longest_stroke_s(valve)
    rig.expect(valve["close_solenoid"], True, dry_s)
    rounds = tank["dries"] if tank["repeat"] else 1
    rig.await_event("strip_complete", name, dry_s + rounds * (2 * stroke_s + tank["drain_down_s"]))
    percent = rig.simulation.probe(tank["valve"])
    rig.judge(f"{tank['valve']} is shut", percent < 0.5, f"{percent:.1f} %")
    rig.observe()


def _watched(planner: Planner, name: str) -> Plan | None:
    """A state in which the value's limits apply."""
    only_while = planner.settings["values"][name]["only_while"]
    if only_while is None:
        return planner.at_rest
    for plan in planner.plans([name], [[(only_while, True)]], {name: 0}):
        if only_while.truth(plan.state.facts):
            return plan
    return None


def _value(name: str, plan: Plan, rig: Rig) -> None:
    value = rig.settings["values"][name]
    state = perform(rig, plan)
    for key, facts in LIMIT_FACTS.items():
        passed = state.after(Action("set", name, facts))
        # An earlier limit may have stopped the machine that it is watched with.
        if value[key] is None or name not in passed.touched or passed.unsure:
            continue
        state = act(rig, state, Action("set", name, facts))
        rig.expect_event("alarm", name, value["delay_s"] + 1, key, value["delay_s"] - 0.05)
        rig.observe()
        state = act(rig, state, Action("set", name, 0))
        rig.press(rig.settings["panel"]["acknowledge"])
        if state.latched and not any(state.facts[zone] for zone in state.zones):
            state = act(rig, state, Action("reset"))
            rig.simulation.press(rig.settings["panel"]["acknowledge"].name)
        rig.wait(SETTLED_S)
        rig.rest(name)
    wire_faults(rig, name, SENSOR_FAULT_S)
    if value["twin"]:
        rig.rest(name)
        wire_faults(rig, name, SENSOR_FAULT_S, control=value["twin"].name)


def _switch(name: str, plan: Plan, rig: Rig) -> None:
    act(rig, plan.state, Action("set", name, ON))
    rig.expect_event("alarm", name, PROMPT_S)
    rig.observe()
