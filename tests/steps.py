"""Things that tests do to a simulation again and again."""

import pytest

from alarmhub.client import Hub
from alarmhub.errors import RefusedError
from alarmhub.modbus import ModbusClient, seal
from hubsim.line import SimulatedLine

KEY_ON = {"service_key": "on"}


def push(sim, button, then_s=0.5):
    sim.press(button)
    sim.run(then_s)


def change(sim, name, value, then_s=1):
    sim.set(name, value)
    sim.run(then_s)


def puff(sim, zone, then_s=15):
    """Smoke for a second, and time for the head to be reset."""
    change(sim, zone, "alarm")
    change(sim, zone, "normal", then_s - 1)


def times(sim, event, point=None):
    return [entry.t for entry in sim.events(event, point=point)]


def causes(sim, event, point=None):
    return [entry.cause for entry in sim.events(event, point=point)]


def shown(sim, name):
    point = sim.hub.point(name)
    return point.state, point.value, set(point.flags), point.cause


def faults(sim):
    return [(entry.point, entry.cause) for entry in sim.events("fault")]


def rises(sim, output):
    return [time_s for time_s, on in sim.edges(output) if on]


def falls(sim, output):
    return [time_s for time_s, on in sim.edges(output) if not on]


def settled(sim, output):
    sim.run(2.2)
    return sim.mode(output)


def near(expected, within=0.15):
    return pytest.approx(expected, abs=within)


def frame(text):
    return seal(bytes.fromhex(text))


def exchange(sim, request, wait_s=0.25):
    """Put raw bytes on the line, and return all that comes back."""
    sim.line.discard_input()
    sim.advance(sim.line.write(request) + wait_s)
    return sim.line.take_all()


def over_usb(sim):
    return Hub(ModbusClient(SimulatedLine(sim, "usb"), 0.3))


def refused(order, *arguments):
    """Return the cause of the refusal, and the point that refused."""
    with pytest.raises(RefusedError) as refusal:
        order(*arguments)
    return refusal.value.cause, refusal.value.point


def alarms(sim):
    return [(entry.point, entry.cause) for entry in sim.events("alarm")]


def most_on_at_once(sim, outputs):
    # Pins that change in one scan are written microseconds apart, so even that overlap counts.
    edges = sorted((time_s, on) for name in outputs for time_s, on in sim.edges(name))
    count = most = 0
    for _, on in edges:
        count += 1 if on else -1
        most = max(most, count)
    return most


def solenoids(*valves):
    return [f"{valve}.{way}_solenoid" for valve in valves for way in ("open", "close")]


def restart(sim, how="power"):
    """Return when the hub is on watch again."""
    if how == "power":
        change(sim, "power", "off", 0.1)
        sim.set("power", "on")
    else:
        sim.set("hub", how)
    sim.run(5 if how == "hang" else 2.8)


def await_watch(sim):
    """For a hub that is booting."""
    sim.advance(sim.now + 15, stop_on="boot")
    sim.run(1.7)


def logged(sim):
    return [event.as_json() for event in sim.hub.events()]


def switched(sim, output):
    told = sim.events("switch_on", "switch_off", point=output)
    return [(entry.event, entry.cause, entry.details.get("about")) for entry in told]


def chatter(sim, name, away, times, each_s=0.05):
    """A wire that makes and breaks, and ends sound."""
    for _ in range(times):
        change(sim, name, away, each_s)
        change(sim, name, "normal", each_s)
