"""The states of a ship in which a failure can find it, worked out from its configuration."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from alarmhub.advice import zone_timings
from alarmhub.config import Config
from alarmhub.config.points import members
from alarmhub.config.targets import Target, goals_for_on
from alarmhub.fields import Values
from hubfw.logic.facts import ON, OPEN
from hubsim.campaign.actions import take_off_watch
from hubsim.campaign.likeness import alike, lock_likeness, point_likeness
from hubsim.campaign.script import Move, command, press, put, wait
from hubsim.controls import Setting
from hubsim.trial.model import Action, Model
from hubsim.trial.perform import level_for
from hubsim.trial.plans import Plan, Planner

# Long enough for a stuck button to be found.
_PLAY_S = 13.0
# Long enough to tell a time to the general alarm that was lost from one that is a little late.
_BURNING_S = 6.0
_ABOVE_FIXED_POINT_K = 5
_USUAL_C = 25
_MOST_PLANS = 40


@dataclass(frozen=True)
class Situation:
    """`onset` brings it about, and `ending` takes its cause away. It plays out in `play_s`."""

    title: str
    onset: tuple[Move, ...] = ()
    ending: tuple[Move, ...] = ()
    # The points and sections of the file that take part.
    parts: frozenset[str] = frozenset()
    play_s: float = _PLAY_S
    start: dict[str, Setting] = field(default_factory=dict)
    has_fire: bool = False
    # The outputs that an interlock is to hold off.
    held_off: tuple[str, ...] = ()


class Situations:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._settings = settings = config.settings
        self._planner = Planner(config)
        self._zones = members(settings, "smoke", "zones") | members(settings, "heat", "zones")
        self._branches = members(settings, "foam", "branches")
        self._worst_s = {timing.zone: timing.worst_case_s for timing in zone_timings(config)}
        # The interlocks that no way was found to make act.
        self.unreached: list[str] = []

    def all(self) -> list[Situation]:
        # Long enough to see whether a failure by itself releases foam.
        warning_s = max((branch["warning_s"] for branch in self._branches.values()), default=0)
        found = [
            Situation("quiet", play_s=_PLAY_S + 1.1 * warning_s),
            *self._fires(),
            *self._foam(),
            *self._plant(),
        ]
        if self._settings["valves"]:
            found.append(self._valves_moving())
        return found

    def _firsts(self, names: Values | list[str]) -> list[str]:
        return [group[0] for group in alike(names, lambda n: point_likeness(self._config, n))]

    def _ignite(self, name: str, lasting_smoke: bool = False) -> Move:
        zone = self._zones[name]
        if "reset_relay" in zone:
            return put(name, "alarm" if lasting_smoke else "call_point", 0.6)
        hot = "alarm" if zone["loop"] else zone["fixed_point_c"] + _ABOVE_FIXED_POINT_K
        if not zone["loop"]:
            hot = min(zone["range_c"][1], hot)
        return put(name, hot, self._worst_s[name] + 0.5)

    def _cool(self, name: str) -> Move:
        zone = self._zones[name]
        usual_c = (
            max(zone["range_c"][0], min(_USUAL_C, zone["fixed_point_c"] - 10))
            if not zone["loop"]
            else 0
        )
        return put(name, "normal" if zone["loop"] else usual_c)

    def _fire(self, title: str, *names: str) -> Situation:
        onset, ending = tuple(map(self._ignite, names)), tuple(map(self._cool, names))
        return Situation(title, onset, ending, frozenset(names), has_fire=True)

    def _fires(self) -> Iterator[Situation]:
        releasing = {name for branch in self._branches.values() for name in branch["zones"]}
        firsts = self._firsts([name for name in self._zones if name not in releasing])
        for name in firsts:
            fire = self._fire(f"fire in {name}", name)
            if "reset_relay" in self._zones[name]:
                smoke = (self._ignite(name, lasting_smoke=True),)
                play_s = max(_PLAY_S, 1.1 * self._worst_s[name] + 3)
                yield replace(fire, title=f"a run of trips in {name}", onset=smoke, play_s=play_s)
            yield replace(fire, onset=(*fire.onset, wait(_BURNING_S)))
        for name in sorted(releasing)[:1] or firsts[-1:]:
            onset = take_off_watch(self._settings, name)
            ending = (command("enable", point=name), self._ignite(name))
            yield Situation(f"{name} disabled", onset, ending, frozenset([name]))

    def _foam(self) -> Iterator[Situation]:
        foam = self._settings["foam"]
        automatic = self._firsts([n for n, branch in self._branches.items() if branch["zones"]])
        for name in automatic or self._firsts(self._branches)[:1]:
            branch = self._branches[name]
            warning_s = branch["warning_s"]
            pump_s = foam["rest_s"] + foam["start_position_s"] + foam["crank_s"]
            called = self._fire("", *branch["zones"][: branch["votes"]])
            called = replace(
                called,
                onset=called.onset or (press(branch["button"].name),),
                parts=called.parts | {name, "foam"},
                play_s=1.1 * (warning_s + pump_s) + _PLAY_S + 8,
            )
            if branch["votes"] > 1:
                one_vote = self._fire(f"one vote for {name}", branch["zones"][0])
                yield replace(called, title=one_vote.title, onset=one_vote.onset)
            if warning_s:
                yield replace(called, title=f"warning of {name}")
            released = (*called.onset, wait(warning_s + foam["start_position_s"] + 5))
            yield replace(called, title=f"release of {name}", onset=released)
            stop = press(foam["stop_button"].name)
            yield replace(called, title=f"{name} stopped", onset=(*called.onset, wait(1), stop))
            if key := foam["inhibit_key"]:
                held = (
                    *called.onset[: len(called.onset) * (warning_s > 1)],
                    put(key.name, "on", 0.6),
                )
                onset = held if warning_s > 1 else (*held, *called.onset)
                yield replace(called, title=f"{name} inhibited", onset=onset)

    def _plant(self) -> Iterator[Situation]:
        settings, planner = self._settings, self._planner
        locks = settings["interlocks"]
        for names in alike(locks, lambda name: lock_likeness(locks[name])):
            name, lock = names[0], locks[names[0]]
            if lock["kind"] == "exclusive":
                yield self._rivals(name)
            elif situation := self._acting(name):
                yield situation
            else:
                self.unreached.append(name)
        outputs = settings["outputs"]
        ordered = [name for name, output in outputs.items() if not output["on_when"]]
        ordered = [group[0] for group in alike(ordered, self._output_likeness)]
        if ordered:
            goals = [goals_for_on(Target(name, False), settings) for name in ordered]
            plans = planner.plans(ordered, [[*chain(*goals)], *goals], dict.fromkeys(ordered, ON))
            tried = islice(plans, _MOST_PLANS)
            best = max(
                tried, key=lambda plan: sum(plan.state.facts[n] for n in ordered), default=None
            )
            if best:
                running = self._from_plan("machinery running", best, ordered)
                yield running
        limited = [name for name in self._firsts(settings["values"]) if planner.choices(name)[1:]]
        alarmed = self._firsts([n for n, switch in settings["switches"].items() if switch["alarm"]])
        actions = [planner.action(name, planner.choices(name)[1]) for name in limited + alarmed]
        if actions:
            plan = planner.at_rest.then(*actions)
            yield replace(self._from_plan("plant alarms", plan, []), parts=frozenset())

    def _output_likeness(self, name: str) -> object:
        output = self._settings["outputs"][name]
        return bool(output["switch"]), point_likeness(self._config, name), output["pin"].chip

    def _acting(self, name: str) -> Situation | None:
        """Its targets run, and then one change makes it act."""
        planner, lock = self._planner, self._settings["interlocks"][name]
        target = next(iter(lock["targets"]), None)
        running = {target.name: OPEN if target.is_valve else ON} if target else {}
        goals = goals_for_on(target, self._settings) if target else [(lock["condition"], False)]
        plans = planner.plans([name, *running], [goals], running)
        for plan in islice(plans, _MOST_PLANS):
            if plan.state.facts[name] or not all(plan.state.facts[n] for n in running):
                continue
            for action in planner.changes(name, plan.state):
                if (acting := plan.then(action)).state.facts[name]:
                    title = f"{name} {'tripped' if lock['kind'] == 'trip' else 'active'}"
                    situation = self._from_plan(title, acting, [name, *running])
                    before = plan.state.levels.get(action.name, plan.state.facts[action.name])
                    ending = self._move(replace(action, facts=before), plan.state)
                    outputs = tuple(t.name for t in lock["targets"] if not t.is_valve)
                    return replace(situation, ending=(ending,), held_off=outputs)
        return None

    def _rivals(self, name: str) -> Situation:
        """Each asks in turn, so the first has it and the others are refused."""
        targets = self._settings["interlocks"][name]["targets"]
        actions = [self._planner.action(t.name, OPEN if t.is_valve else ON) for t in targets]
        state = self._planner.at_rest.state
        onset = tuple(self._move(action, state).then(2) for action in actions)
        parts = frozenset(target.name for target in targets)
        return Situation(f"{name} held", onset, (), parts)

    def _from_plan(self, title: str, plan: Plan, names: list[str]) -> Situation:
        state = Model(self._config, plan.valves)
        onset, play_s = [], _PLAY_S
        for action in plan.actions:
            move, state = self._move(action, state), state.after(action)
            # What a trip's valves then do is left for the failure to meet.
            own_s = self._settings["values"].get(action.name, {}).get("delay_s", 0) + 1.5
            is_last = action is plan.actions[-1] and action.verb != "order"
            onset.append(move.then(max(move.then_s, own_s if is_last else state.takes_s + 0.5)))
            play_s = max(
                play_s,
                1.2 * state.takes_s
                + _PLAY_S
                + 12 * bool(state.touched & set(self._settings["valves"])),
            )
        parts = frozenset([*names, *(action.name for action in plan.actions)]) - {""}
        has_fire = any(action.name in self._zones for action in plan.actions)
        return Situation(title, tuple(onset), (), parts, play_s, plan.start(), has_fire)

    def _move(self, action: Action, state: Model) -> Move:
        settings, name, on = self._settings, action.name, bool(action.facts)
        if action.verb == "reset":
            return press(settings["panel"]["reset"].name)
        if action.verb == "order":
            return command("valve", point=name, to=100 * (action.facts == OPEN))
        if action.verb == "demand" and (switch := settings["outputs"][name]["switch"]):
            return put(switch.name, "on" if on else "off")
        if action.verb == "demand":
            return command("output", point=name, to="on" if on else "off")
        if name in self._zones:
            return self._ignite(name) if on else self._cool(name)
        if name in state.branches:
            return press(
                (state.branches[name]["button"] if on else settings["foam"]["stop_button"]).name
            )
        if name in settings["values"]:
            return put(name, round(level_for(settings["values"][name], action.facts), 6))
        if name in settings["tanks"]:
            return put(name, "wet" if on else "dry")
        return put(settings["switches"][name]["pin"].name, "on" if on else "off")

    def _valves_moving(self) -> Situation:
        settings = self._settings
        stripping = [(n, tank["valve"]) for n, tank in settings["tanks"].items() if tank["valve"]]
        valve = next(iter(settings["valves"]))
        percent = max(5, min(100, round(100 * _PLAY_S / settings["valves"][valve]["stroke_s"])))
        onset = [command("valve", point=valve, to=percent)]
        parts = {valve, "hydraulics"}
        for tank, own in [pair for pair in stripping if pair[1] != valve][:1]:
            onset.append(command("strip", point=tank))
            parts |= {tank, own, "stripping"}
        ending = (command("stop_valve", point=valve),)
        return Situation("valves moving", (wait(1), *onset), ending, frozenset(parts), _PLAY_S + 4)
