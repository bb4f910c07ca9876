"""What an operator can do: at the panel, at the valve setter, and over the serial line."""

from collections.abc import Iterator

from alarmhub.config.points import members
from alarmhub.fields import Values
from hubsim.campaign.script import Move, command, press, put

NOTICE_S = 1.5
_JOG_S = 2.0
_OFF_WATCH_MINUTES = 60

Moves = tuple[Move, ...]


def panel_actions(settings: Values) -> Iterator[Moves]:
    """Those that leave the situation as it is come first."""
    panel = settings["panel"]
    for key in ("silence", "lamp_test", "reset", "acknowledge"):
        if panel[key]:
            yield (press(panel[key].name, NOTICE_S if key == "reset" else 0.7),)
    foam = settings["foam"] or {}
    switches = (foam.get("inhibit_key"), foam.get("manual_switch"))
    for pin in filter(None, (*switches, settings["hydraulics"]["manual_switch"])):
        yield put(pin.name, "on", 0.7), put(pin.name, "off", 0.7)
    buttons = [branch["button"] for branch in members(settings, "foam", "branches").values()]
    buttons = [foam.get("stop_button"), *[pin for pin in buttons if pin][:1]]
    buttons += [foam.get("pump_button"), foam.get("initial_foam_button")]
    for pin in filter(None, (*buttons, settings["hydraulics"]["set_button"])):
        yield (press(pin.name),)
    key = panel["service_key"].name
    yield put(key, "on", 0.5), press(panel["reset"].name), put(key, "off", NOTICE_S)


def with_key(settings: Values, move: Move) -> Moves:
    key = settings["panel"]["service_key"].name
    return put(key, "on", 0.5), move, put(key, "off", 0.5)


def take_off_watch(settings: Values, zone: str, verb: str = "disable") -> Moves:
    return with_key(settings, command(verb, point=zone, minutes=_OFF_WATCH_MINUTES))


def orders_for(settings: Values, name: str) -> Iterator[Moves]:
    """Every order that this point takes."""
    if name in members(settings, "smoke", "zones") | members(settings, "heat", "zones"):
        enable = command("enable", point=name)
        yield take_off_watch(settings, name)
        yield (enable,)
        yield *take_off_watch(settings, name, "walk_test"), enable
    elif name in settings["valves"]:
        yield from ((command("valve", point=name, to=percent),) for percent in (100, 0, 50))
        yield (command("stop_valve", point=name),)
        yield from _jogs(settings["hydraulics"], name)
    elif name in settings["tanks"]:
        yield from ((command(verb, point=name),) for verb in ("strip", "stop_stripping"))
    elif output := settings["outputs"].get(name):
        if output["switch"]:
            yield put(output["switch"].name, "off", 0.5), put(output["switch"].name, "on", 0.7)
        elif not output["on_when"]:
            yield from ((command("output", point=name, to=word),) for word in ("off", "on"))


def _jogs(setter: Values, valve: str) -> Iterator[Moves]:
    mode, selector = setter["manual_switch"], setter["selector"]
    select = (put(selector.name, valve),) if selector else ()
    for button in filter(None, (setter["open_button"], setter["close_button"])) if mode else ():
        jog = put(button.name, "on", _JOG_S), put(button.name, "off", 0.2)
        yield *select, put(mode.name, "on", 0.7), *jog, put(mode.name, "off", 0.2)
