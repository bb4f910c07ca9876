"""Watches promises 4 and 5: foam never surprises, and is not lost."""

from collections.abc import Iterator

from hubsim.promises.faults import STUCK_S, must_show
from hubsim.promises.fire import Zone
from hubsim.promises.record import Breach
from hubsim.promises.spans import ALWAYS, NEVER, Spans, all_of, any_of, at_least, between, instants
from hubsim.promises.truth import PROMPT_S, Truth

# For the scans at the two ends of a warning.
_EARLY_S = 0.15
_PUMP_VALVES = ("start_position_valve", "starting_air_valve", "delivery_valve")


class Branch:
    def __init__(self, truth: Truth, name: str, zones: dict[str, Zone]) -> None:
        self.name = name
        self.table = table = truth.branches[name]
        self.foam = foam = truth.settings["foam"]
        self.zones = [zones[zone] for zone in table["zones"]]
        self.open = truth.on(table["valve"])
        self.key_off = truth.believed(foam["inhibit_key"], False)
        self.stops = truth.may_press(foam["stop_button"])
        # When nobody knows what has happened meanwhile.
        self.away = truth.cuts | truth.dead(table["valve"].chip) | truth.forgets
        pump_dead = any_of(truth.dead(foam[key].chip) for key in _PUMP_VALVES if foam[key])
        back = instants(end_s for _, end_s in pump_dead).about(PROMPT_S)
        self.pump_returns = (back | back.until(truth.watching)).lingering(PROMPT_S)
        self.may_be_voted = self.voted([zone.may_be_in_alarm for zone in self.zones], False)
        held = truth.reads(foam["stop_button"], True)
        self.seen_stuck = (held & truth.up).after(STUCK_S - 0.1)
        if foam["stop_button"].supervised:
            self.seen_stuck |= ~truth.sound(foam["stop_button"]) - truth.dead(
                foam["stop_button"].chip
            )
        # One that is found on at boot is pressed, unless it was known to be stuck.
        known = (held & truth.up).after(STUCK_S + 2).until(~held | truth.store_doubted)
        self.stops |= (truth.restarts.lingering(0.01) & held - known).lingering(PROMPT_S)

    def voted(self, alarms: list[Spans], surely: bool) -> Spans:
        if not self.table["failed_zone_votes"]:
            return at_least(self.table["votes"], alarms)
        failed = [
            zone.failed.after(zone.sensing_s) - zone.off_watch
            if surely
            else (~zone.sound).lingering(zone.deciding_s)
            for zone in self.zones
        ]
        votes = (alarm | fault for alarm, fault in zip(alarms, failed, strict=True))
        return at_least(self.table["votes"], votes) & any_of(alarms)


def watch_foam(truth: Truth, zones: dict[str, Zone]) -> Iterator[Breach]:
    for name in truth.branches:
        branch = Branch(truth, name, zones)
        for opened_s in branch.open.starts:
            if text := _surprise(truth, branch, opened_s):
                yield Breach(4, opened_s, name, text)
        if branch.open or branch.may_be_voted:
            yield from _goes_on(truth, branch)
            yield from _releases(truth, branch)


def _surprise(truth: Truth, branch: Branch, opened_s: float) -> str:
    """What is wrong with this opening, if anything."""
    foam, warning_s = branch.foam, branch.table["warning_s"]
    key = foam["inhibit_key"]
    may_be_off = ~(truth.reads(key, True) | truth.failed(key)) if key else ALWAYS
    if not may_be_off.meets(opened_s - PROMPT_S, opened_s):
        return "opens though the inhibit key is on, or cannot be read"
    stopped = instants(t + PROMPT_S for t in truth.presses(foam["stop_button"]).starts)
    # Whatever called before this has been stopped, or is in doubt.
    void_s = (stopped | branch.away).last_before(opened_s)
    shut_s = branch.open.last_before(opened_s - 1e-6)
    if shut_s > void_s and truth.restarts.about(0.1).meets(shut_s, shut_s):
        return ""
    called_by_s = opened_s - warning_s + _EARLY_S
    is_called = _calls(truth, branch, void_s).meets(void_s - PROMPT_S, called_by_s)
    if not is_called or void_s > called_by_s + PROMPT_S:
        if void_s < 0:
            return "opens with no heat alarm or button, or before its warning is over"
        return "opens after a stop or a time away, with no new call or no new warning"
    warning = (called_by_s + PROMPT_S, opened_s)
    if warning[0] >= opened_s:
        return ""
    sounder = foam["warning_sounder"]
    if not (truth.sounding(sounder) | ~truth.drivable(sounder)).lingering(0.2).covers(*warning):
        return "opens without its warning having sounded"
    if not may_be_off.about(PROMPT_S).covers(*warning):
        return "opens without a whole warning since the inhibit key was on"
    return ""


def _calls(truth: Truth, branch: Branch, void_s: float) -> Spans:
    """When something may have called for foam, after a stop or a time away that ended then."""
    since = between(void_s)
    pressed = truth.may_press(branch.table["button"])
    if branch.away.meets(void_s - 1e-6, void_s):
        evidence = any_of(zone.may_burn | (~zone.sound).lingering(3) for zone in branch.zones)
        return pressed | (pressed | branch.may_be_voted).until(NEVER) & (evidence & since).until(
            NEVER
        )
    # The fire that was stopped has to be reset first, unless the stop was a stuck button.
    stuck = branch.seen_stuck & branch.may_be_voted.until(NEVER)
    voted = branch.may_be_voted
    if void_s - 2 * PROMPT_S in branch.voted([zone.in_alarm for zone in branch.zones], True):
        voted &= (truth.may_be_told("reset") & since | branch.seen_stuck).until(NEVER)
    return pressed | stuck | voted


def _goes_on(truth: Truth, branch: Branch) -> Iterator[Breach]:
    booting = truth.restarts.lingering(PROMPT_S + 2)
    ended = branch.stops | branch.away.about(0.1) | booting - branch.key_off.after(PROMPT_S)
    # With no stop button to press, the key ends it.
    no_stop = ~truth.believed(branch.foam["stop_button"], False)
    ended |= no_stop.about(PROMPT_S) - branch.key_off
    ended |= branch.pump_returns
    running = instants(branch.open.starts).until(ended)
    settled_s = PROMPT_S + truth.settings["loops"]["debounce_s"]
    # At boot it waits to hear from the stop button.
    wrong = (running & truth.up.after(settled_s)) - branch.open - (no_stop & booting)
    yield from truth.breaches(4, wrong, branch.name, "has shut, though nobody stopped it")


def _releases(truth: Truth, branch: Branch) -> Iterator[Breach]:
    foam, table = branch.foam, branch.table
    stop = foam["stop_button"]
    may_be_alarm = any_of(zone.may_be_in_alarm for zone in branch.zones)
    found_stuck = (truth.reads(stop, True) & truth.up).after(STUCK_S + truth.late_s(STUCK_S) + 1)
    # Noise may pass for a press at first, and no longer.
    found_stuck |= (truth.murky(stop.name) & truth.up).after(STUCK_S)
    stops, stopped = branch.stops - found_stuck, NEVER
    for start_s, end_s in stops & may_be_alarm:
        holds_to_s = (truth.reads(stop, False) | truth.forgets).first_from(end_s)
        undone = found_stuck if found_stuck.meets(end_s, holds_to_s) else NEVER
        undone &= between(end_s, holds_to_s)
        stopped |= between(start_s, end_s).until(~may_be_alarm | undone)
    burning = [zone.burning.after(zone.sensing_s) & zone.in_alarm for zone in branch.zones]
    automatic = branch.key_off & _is_automatic(truth, branch)
    called = branch.voted(burning, True) & automatic & truth.drivable(table["valve"]).after(2)
    called = (called - stopped - stops - branch.pump_returns) & truth.watching
    # It stands though the heat goes.
    called = called.after(1).until(
        stops
        | branch.away
        | branch.pump_returns
        | ~branch.key_off
        | (truth.restarts & truth.store_doubted)
    )
    wait_s = table["warning_s"] + truth.late_s(table["warning_s"], 2) + 1
    due = (called & truth.watching).after(wait_s)
    yield from truth.breaches(5, due - branch.open, branch.name, "stays shut in a heat alarm")
    yield from _is_supplied(truth, branch, due & branch.open)
    yield from _starts_over(truth, branch, due & branch.open)
    fire = branch.voted(burning, True)
    disarmed = (truth.presses(stop) & fire.after(1)).until(
        ~fire | truth.reads(stop, True).after(2) | truth.forgets
    )
    disarmed -= branch.seen_stuck.until(NEVER)
    yield from must_show(truth, disarmed, 0, branch.name, "its fire was stopped", "warning")


def _is_automatic(truth: Truth, branch: Branch) -> Spans:
    """A mode switch that cannot be read is as it was last seen."""
    switch = branch.foam["manual_switch"]
    if switch is None:
        return ALWAYS
    may_be_on = truth.reads(switch, True) | truth.murky(switch.name)
    stale = may_be_on.until(NEVER) & truth.store_doubted
    return ~(may_be_on | stale).until(
        truth.believed(switch, False).after(PROMPT_S) & truth.up - stale
    )


def _starts_over(truth: Truth, branch: Branch, released: Spans) -> Iterator[Breach]:
    delivery = branch.foam["delivery_valve"]
    for start_s, end_s in truth.dead(delivery.chip) if delivery else ():
        was_cut_off = start_s < end_s - 1 and end_s - 1 in released
        judged_s = end_s + PROMPT_S
        if was_cut_off and branch.open.covers(end_s - 1, judged_s) and judged_s in truth.watching:
            yield Breach(4, end_s, branch.name, "stays open when the chip of its pump is back")


def _is_supplied(truth: Truth, branch: Branch, released: Spans) -> Iterator[Breach]:
    foam = branch.foam
    released &= all_of(truth.drivable(foam[key]) for key in _PUMP_VALVES if foam[key])
    start_s = foam["rest_s"] + foam["start_position_s"] + foam["crank_s"] + 4
    due = released.after(start_s + truth.late_s(start_s, 4))
    # The crew stops the engine once its delivery has shut. A dead one is tried after every restart.
    is_troubled = instants(t for t, _, _ in truth.sets("foam.pump")).until(NEVER)
    stopped = truth.presses(foam["stop_button"]) | truth.cuts
    stopped |= truth.restarts & truth.set_so("foam.pump", lambda value: value == "dead")
    cranked = truth.on(foam["starting_air_valve"]).until(stopped)
    text = f"is not started for {branch.name}"
    yield from truth.breaches(5, due - cranked, "foam.pump", text)
    pressure = foam["pump_pressure"]
    if foam["delivery_valve"]:
        meddled = instants(t for t, _, _ in truth.sets(pressure.name)) | truth.murky(pressure.name)
        # A switch that reads off while the engine runs cannot be told from an engine that does not.
        is_blind = truth.reads(pressure, True) | truth.failed(pressure)
        unexcused = due - is_troubled - (meddled.until(NEVER) - is_blind.after(2 * start_s))
        unexcused -= (~truth.sound(pressure)).lingering(2 * start_s) - is_blind.after(2 * start_s)
        text = f"delivers nothing to {branch.name}"
        yield from truth.breaches(
            5, unexcused - truth.on(foam["delivery_valve"]), "foam.pump", text
        )
