"""Works out from a configuration what a broken wire, a disabled zone and a dead hub will do."""

from collections.abc import Iterator
from dataclasses import dataclass

from alarmhub.config import Config
from alarmhub.config.conditions import Condition, Term, combine
from alarmhub.config.pins import Pin
from alarmhub.config.points import members
from alarmhub.config.rules_interlocks import evaluation_order
from alarmhub.config.targets import Target, guards_of
from alarmhub.fields import Values
from hubfw.logic.facts import FAILED, ON, SHUT

# Each effect's name in JSON, and its words: where it is certain, and where other inputs decide.
EFFECTS = {
    "stops": ("stops {}", "may stop or hold off {}"),
    "starts": ("starts {}", "may start {}"),
    "shuts": ("shuts {}", "may shut {}"),
    "blocks_opening": ("keeps {} from opening", "may keep {} from opening"),
    "blocks_closing": ("keeps {} from closing", "may keep {} from closing"),
    "blinds": ("goes unseen by {}", ""),
    "releases": ("releases foam at {}", ""),
    "ends_release": ("ends a release at {}", ""),
    "inhibits": ("holds back all foam at {}", ""),
    "ends_automatic_release": ("ends the automatic release of {}", ""),
    "ends_manual_release": ("ends the release of {} by hand", ""),
    "loses_stop": ("keeps the stop button from ending a release at {}", ""),
    "passes_key": ("lets foam fall at {} with the inhibit key on", ""),
    "loses_vote": ("leaves {} to its other zones", ""),
    "gives_vote": ("lets one other zone release {}", ""),
    "opens_contact": ("opens {}", ""),
    "halts": ("halts {} in place", ""),
    "leaves_on": ("", "may leave {} on, for want of an expander_reset"),
}
# What a foam contact does to every branch when a broken wire reads as on.
_FOAM_CONTACTS = {
    "stop_button": "ends_release",
    "inhibit_key": "inhibits",
    "manual_switch": "ends_automatic_release",
}
# And when it does not.
_FOAM_CONTACTS_LOST = {"stop_button": "loses_stop", "inhibit_key": "passes_key"}
_FOAM_STARTS = {
    "initial_foam_button": "tank_air_valve",
    "pump_button": "starting_air_valve",
    "second_pump_button": "starting_air_valve",
}


@dataclass(frozen=True)
class Effect:
    does: str
    target: str
    by: str | None = None  # The interlock, if one does it.
    certain: bool = True


@dataclass(frozen=True)
class Consequence:
    failure: str  # broken_wire, disabled or dead_hub.
    point: str
    effects: tuple[Effect, ...]


def consequences(config: Config) -> list[Consequence]:
    """One failure at a time, on a ship with no fire. Those that move nothing are left out."""
    found = [*_broken_wires(config.settings), *_disabled_zones(config.settings), _dead_hub(config)]
    return [consequence for consequence in found if consequence.effects]


def _zones(settings: Values) -> Values:
    return members(settings, "smoke", "zones") | members(settings, "heat", "zones")


def _broken_wires(settings: Values) -> Iterator[Consequence]:
    def broken(name: str, known: dict[str, int], *direct: Effect) -> Consequence:
        return Consequence("broken_wire", name, (*direct, *_Chain(settings, known).effects()))

    for name in _zones(settings):
        yield broken(name, _failed_zone(settings, name), *_votes(settings, name, is_broken=True))
    # A twin takes over from a broken sensor.
    values = [name for name, value in settings["values"].items() if not value["twin"]]
    for name in (*settings["valves"], *settings["tanks"], *values):
        yield broken(name, {name: FAILED})
    yield broken("ejector_air", dict.fromkeys(settings["tanks"], FAILED))
    for name, switch in settings["switches"].items():
        yield broken(name, {name: _when_broken(switch["pin"])})
    for name, output in settings["outputs"].items():
        if switch := output["switch"]:
            chain = _Chain(settings, {}, {name: _when_broken(switch) == ON})
            yield Consequence("broken_wire", switch.name, chain.effects())
    foam, branches = settings["foam"], members(settings, "foam", "branches")
    for name, branch in branches.items():
        if branch["button"] and _when_broken(branch["button"]) == ON:
            yield broken(branch["button"].name, {name: ON}, Effect("releases", name))
        elif branch["button"]:
            yield broken(branch["button"].name, {}, Effect("ends_manual_release", name))
    for key, does in _FOAM_CONTACTS_LOST.items() if foam else ():
        if foam[key] and not _when_broken(foam[key]) & (ON | FAILED * (key == "inhibit_key")):
            yield broken(foam[key].name, {}, *(Effect(does, name) for name in branches))
    if foam and foam["delivery_valve"] and not _when_broken(foam["pump_pressure"]):
        delivery = Effect("blocks_opening", foam["delivery_valve"].name)
        yield broken(foam["pump_pressure"].name, {}, delivery)
    for key, does in _FOAM_CONTACTS.items() if foam else ():
        # An inhibit key that cannot be read is on.
        if foam[key] and _when_broken(foam[key]) & (ON | FAILED * (key == "inhibit_key")):
            hit = [n for n, branch in branches.items() if branch["zones"] or key != "manual_switch"]
            yield broken(foam[key].name, {}, *(Effect(does, name) for name in hit))
    for key, valve in _FOAM_STARTS.items() if foam else ():
        if foam[key] and foam[valve] and _when_broken(foam[key]) == ON:
            started = foam[valve].name if key == "initial_foam_button" else "foam.pump"
            yield broken(foam[key].name, {}, Effect("starts", started))


def _when_broken(contact: Pin) -> int:
    return FAILED if contact.supervised else ON * contact.inverted


def _disabled_zones(settings: Values) -> Iterator[Consequence]:
    for name in _zones(settings):
        chain = _Chain(settings, _failed_zone(settings, name))
        effects = (*_votes(settings, name, is_broken=False), *chain.effects())
        yield Consequence("disabled", name, effects)


def _failed_zone(settings: Values, name: str) -> dict[str, int]:
    return {
        name: FAILED,
        "smoke" if name in members(settings, "smoke", "zones") else "heat": FAILED,
    }


def _votes(settings: Values, zone: str, is_broken: bool) -> Iterator[Effect]:
    for name, branch in members(settings, "foam", "branches").items():
        if zone not in (branch["zones"] or ()):
            continue
        if is_broken and branch["failed_zone_votes"]:
            yield Effect("gives_vote", name)
        elif len(branch["zones"]) > branch["votes"]:
            yield Effect("loses_vote", name)
        else:
            yield Effect("ends_automatic_release", name)


def _dead_hub(config: Config) -> Consequence:
    settings = config.settings
    stages = [settings[name] for name in ("smoke", "heat") if settings[name]]
    branches = members(settings, "foam", "branches")
    driven = [
        *(("stops", name, output["pin"]) for name, output in settings["outputs"].items()),
        *(("halts", name, valve["open_solenoid"]) for name, valve in settings["valves"].items()),
        *(("ends_release", name, branch["valve"]) for name, branch in branches.items()),
        *(
            ("opens_contact", stage[key].name, stage[key])
            for stage in stages
            for key in ("fire_contact", "fault_contact")
            if stage[key]
        ),
    ]
    # An expander that keeps its supply keeps its outputs too, unless something resets it.
    effects = (
        Effect("leaves_on", name, certain=False)
        if pin.chip and not settings["spi"]["expander_reset"]
        else Effect(does, name)
        for does, name, pin in driven
    )
    return Consequence("dead_hub", "hub", tuple(effects))


class _Chain:
    """Follows what is known of some points through the conditions. All else may be anyhow."""

    def __init__(
        self, settings: Values, known: dict[str, int], asked: dict[str, bool] | None = None
    ) -> None:
        self._settings = settings
        self._causes = set(known)
        self._asked = asked or {}
        # The facts of each point that the failure reaches, and whether they are certain.
        self._known = {name: (facts, True) for name, facts in known.items()}
        self._effects: dict[Effect, None] = {}

    def effects(self) -> tuple[Effect, ...]:
        outputs, locks = self._settings["outputs"], self._settings["interlocks"]
        for name in evaluation_order(self._settings) if self._known or self._asked else ():
            if name in outputs:
                self._follow_output(name, outputs[name])
            elif locks[name]["kind"] == "exclusive":
                self._follow_exclusive(name, locks[name])
            else:
                self._follow_interlock(name, locks[name])
        sure = {(effect.does, effect.target) for effect in self._effects if effect.certain}
        return tuple(
            effect
            for effect in self._effects
            if effect.certain or (effect.does, effect.target) not in sure
            if effect.does != "starts" or ("stops", effect.target) not in sure
        )

    def _follow_output(self, name: str, output: Values) -> None:
        for on in (False, True):
            certain = True if self._asked.get(name) == on else None
            if output["on_when"]:
                certain = self._leads_to(on, output["on_when"], output["if_input_fails"] == "act")
            if certain is not None:
                certain &= not (on and guards_of(Target(name, False), self._settings))
                self._effects[Effect("starts" if on else "stops", name, None, certain)] = None
                self._learn(name, ON * on, certain)

    def _follow_exclusive(self, name: str, lock: Values) -> None:
        failed = [t for t in lock["targets"] if self._known.get(t.name) == (FAILED, True)]
        for target in lock["targets"] if failed else ():
            if lock["if_input_fails"] != "act":
                self._effects[Effect("blinds", name)] = None
            elif target not in failed:
                self._hold(target, name, trips=False, certain=True)

    def _follow_interlock(self, name: str, lock: Values) -> None:
        acts_on = lock["kind"] != "permit"
        if_failed = acts_on == (lock["if_input_fails"] == "act")
        certain = self._leads_to(acts_on, lock["condition"], if_failed)
        if certain is not None:
            self._learn(name, ON, certain)
            for target in lock["targets"]:
                self._hold(target, name, lock["kind"] == "trip", certain)
        elif any(term.point.name in self._causes for term in lock["condition"].terms):
            self._effects[Effect("blinds", name)] = None
            # A trip that stood before the failure stays.
            if lock["kind"] != "trip":
                idle = self._leads_to(not acts_on, lock["condition"], if_failed)
                self._learn(name, 0, bool(idle))

    def _hold(self, target: Target, by: str, trips: bool, certain: bool) -> None:
        if not target.is_valve:
            does = "stops"
            self._learn(target.name, 0, certain)
        elif trips and target.name not in self._causes:
            does = "shuts"
            self._learn(target.name, SHUT, certain)
        else:
            does = "blocks_closing" if target.closing else "blocks_opening"
        self._effects[Effect(does, target.name, by, certain)] = None

    def _learn(self, name: str, facts: int, certain: bool) -> None:
        if certain or not self._known.get(name, (0, False))[1]:
            self._known[name] = facts, certain

    def _leads_to(self, outcome: bool, condition: Condition, if_failed: bool) -> bool | None:
        """True if the failure settles it so, False if it only helps, and None if it does not."""

        def truth(term: Term, surely: bool) -> bool | None:
            facts, certain = self._known.get(term.point.name, (None, False))
            if facts is None or (surely and not certain):
                return None
            return if_failed if facts & FAILED else term.holds(facts)

        if not any(truth(term, False) == outcome for term in condition.terms):
            return None
        sure = [[truth(term, True) for term in group] for group in condition.groups]
        groups = [combine(truths, not condition.needs_all) for truths in sure]
        whole = combine(groups, condition.needs_all)
        if whole is not None:
            return whole == outcome or None
        helps = any(
            settled != (not outcome) and any(truth(term, False) == outcome for term in group)
            for group, settled in zip(condition.groups, groups, strict=True)
        )
        return False if helps else None
