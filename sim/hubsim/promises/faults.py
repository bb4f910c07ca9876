"""Watches promise 2: lost protection shows, in time and for as long as it lasts."""

from collections.abc import Iterator

from alarmhub.config.pins import Pin
from hubsim.promises.fire import Zone
from hubsim.promises.record import Breach
from hubsim.promises.spans import NEVER, Spans, any_of, instants
from hubsim.promises.truth import PROMPT_S, Truth

STUCK_S = 10.0
_SENSOR_S = 1.5
_NOISE_S = 15.0
_PRESSURE_AT_REST_S = 600.0
_UNREAD_KEY_S = 5.0
_MODE_SWITCH_S = 0.4
_PANEL_BUTTONS = ("acknowledge", "silence", "reset", "lamp_test")


def must_show(
    truth: Truth, lost: Spans, within_s: float, point: str, text: str, kind: str = "fault"
) -> Iterator[Breach]:
    within_s += truth.late_s(within_s, 3) + PROMPT_S
    due = (lost & truth.watching).after(within_s)
    text = f"shows no {kind} {within_s:.3g} s after {text}"
    if due:
        yield from truth.breaches(
            2, (due & truth.log_is_whole) - truth.shown(kind, point), point, text
        )
    for look in truth.looks_within(due):
        if point not in look.showing[kind]:
            yield Breach(2, look.end_s, point, text)


def watch_faults(truth: Truth, zones: dict[str, Zone]) -> Iterator[Breach]:
    settings = truth.settings
    # A converter with no input is never asked.
    converters = [c for c in settings["adcs"] if any(pin.chip == c for pin in truth.config.pins)]
    for chip in (*converters, *settings["expanders"]):
        yield from must_show(truth, truth.dead(chip), 0.5, chip, "it died")
    yield from must_show(truth, truth.dead("fram"), _SENSOR_S, "storage", "the FRAM died")
    for pin in truth.config.pins:
        if pin.role in ("analog", "probe") and (truth.sets(pin.name) or truth.dead(pin.chip)):
            yield from _wire(truth, pin, zones.get(pin.name))
        if pin.role == "analog" and truth.sets(f"{pin.name}.hum_volts"):
            yield from _noise(truth, pin, zones.get(pin.name))
        if (pin.role == "input" or pin.supervised) and truth.sets(pin.name):
            yield from _contact(truth, pin)
    if foam := settings["foam"]:
        key = foam["inhibit_key"]
        if key:
            text = "its key became unreadable"
            yield from must_show(truth, truth.failed(key), _UNREAD_KEY_S, "foam", text, "warning")
        yield from _pump(truth)


def point_of(pin: Pin) -> str:
    """Where a fault of this input shows."""
    section, key = str(pin.path[0]), pin.path[-1]
    if section == "panel":
        return "service_key" if key == "service_key" else "hub"
    if key == "bell_monitor":
        return f"{section}.bell"
    if key in ("bell_cutout", "buzzer_cutout"):
        return f"{section}.{key}"
    if key == "pump_pressure":
        return "foam.pump"
    return "ejector_air" if section == "stripping" else str(pin.path[-2])


def device_of(pin: Pin) -> str:
    """What a scenario sets, to fail this input."""
    return point_of(pin) if pin.path[-1] == "bell_monitor" else pin.name


def _wire(truth: Truth, pin: Pin, zone: Zone | None) -> Iterator[Breach]:
    if pin.path[-1] == "bell_monitor":
        return
    lost, within_s = truth.failed(pin), _SENSOR_S + truth.settings["loops"]["debounce_s"]
    if zone:
        lost, within_s = lost - zone.off_watch, zone.sensing_s + zone.blind_s
        contact = zone.stage["fault_contact"]
        due = (lost & truth.up).after(within_s + truth.late_s(within_s, 3) + PROMPT_S)
        text = f"stays closed though {zone.name} has failed"
        yield from truth.breaches(
            2, due & truth.on(contact), f"{zone.stage_name}.fault_contact", text
        )
    yield from must_show(truth, lost, within_s, point_of(pin), f"{pin.name} failed")


def _noise(truth: Truth, pin: Pin, zone: Zone | None) -> Iterator[Breach]:
    """Of a zone, only where a broken wire begins: elsewhere noise may pass for a fire."""
    loop = (
        zone.table if zone and zone.kind == "loop" else pin.supervised and truth.settings["loops"]
    )
    if loop:
        edge_volts = loop["open_below_ma"] * loop["sense_ohms"] / 1000
        edges = [edge_volts]
        if pin.supervised:
            edges += [
                loop[key] * loop["sense_ohms"] / 1000 for key in ("alarm_from_ma", "short_from_ma")
            ]
        noisy = truth.set_so(
            f"{pin.name}.hum_volts", lambda volts: any(abs(volts - edge) < 1e-3 for edge in edges)
        )
        lost = noisy - (zone.off_watch if zone else NEVER)
        for start_s in (lost & truth.watching).after(_NOISE_S).starts:
            is_logged = truth.log_is_whole.covers(start_s - _NOISE_S, start_s)
            shown = truth.shown("fault", point_of(pin))
            if is_logged and start_s < truth.end_s and not shown.meets(start_s - _NOISE_S, start_s):
                yield Breach(
                    2, start_s, point_of(pin), f"shows no fault though {pin.name} is noisy"
                )


def _contact(truth: Truth, pin: Pin) -> Iterator[Breach]:
    key, point, on = str(pin.path[-1]), point_of(pin), truth.believed(pin, True)
    text = f"{pin.name} came on and stayed"
    if key in ("open_button", "close_button"):
        stroke_s = max(valve["stroke_s"] for valve in truth.settings["valves"].values())
        yield from must_show(truth, on, STUCK_S + 2 * stroke_s, point, text)
    elif key in _PANEL_BUTTONS or key.endswith("button"):
        yield from must_show(truth, on, STUCK_S, point, text)
    elif key in ("service_key", "inhibit_key", "manual_switch"):
        steady_s = _MODE_SWITCH_S * (key == "manual_switch" and pin.supervised)
        yield from must_show(truth, on, steady_s, point, text, "warning")
    elif key == "bell_cutout":
        yield from must_show(truth, on, 0, point, text)


def watch_bells(truth: Truth) -> Iterator[Breach]:
    for name in ("smoke", "heat"):
        stage = truth.settings[name]
        if stage and stage["bell_monitor"]:
            bell = f"{name}.bell"
            lost = truth.broken(bell) - truth.murky(bell) - truth.sounding(stage["bell"])
            within_s = _SENSOR_S + truth.settings["loops"]["debounce_s"]
            yield from must_show(truth, lost, within_s, bell, "its circuit failed")


def _pump(truth: Truth) -> Iterator[Breach]:
    foam = truth.settings["foam"]
    valves = ("start_position_valve", "starting_air_valve", "delivery_valve")
    called = any_of(truth.on(foam[key]) for key in valves).until(truth.presses(foam["stop_button"]))
    if foam["delivery_valve"]:
        at_rest = truth.reads(foam["pump_pressure"], True) - called
        text = "its pressure switch stuck"
        yield from must_show(truth, at_rest, _PRESSURE_AT_REST_S, "foam.pump", text)
    failures = truth.events("fault", "foam.pump")
    gave_up = instants(entry.t for entry in failures if entry.cause == "failed_to_start")
    is_dead = truth.set_so("foam.pump", lambda value: value == "dead")
    forgets = truth.restarts & truth.store_doubted
    lost = gave_up.until(~is_dead | forgets | truth.reads(foam["pump_pressure"], True))
    yield from must_show(truth, lost, 0, "foam.pump", "it failed to start")
