"""`make bench`: the firmware's speed and memory on an emulated RP2040, in emulated time."""

import argparse
import multiprocessing
import re
import sys
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from alarmhub.config import load_config
from alarmhub.errors import AlarmhubError
from alarmhub.modbus import seal
from hubfw.link.addresses import Register
from hubfw.logic.signals import FIRST_GPIO_PIN
from hubsim.bench import Options
from hubsim.rp2040.image import find_image
from hubsim.rp2040.simulation import EmulatedSimulation
from instrumented import main_with
from ships import full_ship, heaviest_accepted

MARKER_GPIO = 22
READ_125 = seal(bytes.fromhex("01 04 03E8 007D"))
# A pin is raised around each scan. That adds about 0.1 ms to every figure.
MARKED = f"""
from machine import Pin
marker, used = Pin({MARKER_GPIO}, Pin.OUT, value=0), [0, 0, 0]
def around_scan(hub, elapsed_ms):
    if AGED and scans == 1:
        age_a_year(hub)
    if AGED and scans in (120, 160, 200):
        used[scans // 40 - 3] = gc.mem_alloc()
        if scans == 200:
            print("allocated", used[1] - used[0], used[2] - used[1])
    marker(1)
    scan(hub, elapsed_ms)
    marker(0)
"""
LIMITS = {
    "valves": ("32 zones and 32 valves", partial(full_ship, 0)),
    "tanks": ("32 zones, 15 valves, 16 tanks", partial(full_ship, 16)),
    "values": ("the most cross-checked values", lambda: heaviest_accepted("values")),
}
PEER_MAIN = b"""
from machine import Pin, WDT
from umodbus.serial import ModbusRTU
server = ModbusRTU(addr=1, baudrate=19200, parity=0, pins=(Pin(0), Pin(1)), ctrl_pin=2, uart_id=0)
server.add_ireg(1000, list(range(125)))
watchdog = WDT(timeout=8000)
watchdog.feed()
while True:
    server.process()
"""


@dataclass(frozen=True)
class Figure:
    measure: str
    value: float
    unit: str
    limit: float | None = None
    at_least: bool = False

    def missed(self):
        if self.limit is None:
            return False
        return self.value < self.limit if self.at_least else self.value > self.limit

    def __str__(self):
        bound = (
            ""
            if self.limit is None
            else f"{'at least' if self.at_least else 'at most'} {self.limit:g}"
        )
        verdict = "  MISSED" * self.missed()
        return f"{self.measure:<58}{self.value:>9.4g} {self.unit:<6}{bound}{verdict}"


class Marked(EmulatedSimulation):
    def __init__(self, config, aged=False):
        self.marks_us = []
        files = main_with(f"AGED = {aged}{MARKED}")
        super().__init__(config, Options(files=files, noise_counts=1))
        self.chip.board.ship.terminals.listen(FIRST_GPIO_PIN + MARKER_GPIO, self.mark)

    def mark(self, level):
        self.marks_us.append((self.chip.sync(), level))

    def scans_ms(self, action):
        self.marks_us.clear()
        action()
        pairs = pairwise(self.marks_us)
        return [(end - start) / 1000 for (start, level), (end, _) in pairs if level]


def reply_delay_ms(sim):
    sim.line.discard_input()
    sent_s = sim.line.write(READ_125)
    sim.advance(sent_s + 0.3, stop_on="line")
    first_byte_s = sim.now - (sim.chip.sync() - sim.chip.uarts["line"].first_byte_us) / 1e6
    assert len(sim.line.take_all()) == 255
    return 1000 * (first_byte_s - sent_s)


def just_after_a_scan(sim):
    count = len(sim.chip.feeds_us)
    while len(sim.chip.feeds_us) == count:
        sim.advance(sim.now + 0.001)


def tanker(_):
    sim = Marked("tanker")
    boot_s = sim.chip.feeds_us[0] / 1e6
    sim.advance(0.8)
    # Long enough for every unit to have had its turn.
    quiet = sim.scans_ms(lambda: sim.advance(3.6))
    delays = []
    for _ in range(3):
        just_after_a_scan(sim)
        delays.append(reply_delay_ms(sim))
    bell = []
    for zone, phase_s in (("J", 0.0), ("K", 0.01)):
        just_after_a_scan(sim)
        sim.advance(sim.now + phase_s)
        began_s, lamp = sim.now, "heat.bell" if zone == "J" else "K.lamp"
        sim.set(zone, "alarm")
        sim.advance(began_s + 0.2)
        bell.append(1000 * (sim.edges(lamp)[0][0] - began_s))
    return [
        Figure("Power-on to first scan, tanker", boot_s, "s", 3),
        Figure("Free heap, tanker, with the bench's own code", sim.hub.header().free_kib, "KiB"),
        Figure("Quiet scan, tanker: mean", sum(quiet) / len(quiet), "ms"),
        Figure("Quiet scan, tanker: longest", max(quiet), "ms", 6),
        Figure("Heat loop change to bell pin", max(bell), "ms", 150),
        Figure("Read of 125 registers, to first reply byte", max(delays), "ms"),
    ]


def worst(_):
    sim = Marked("tanker")
    sim.advance(0.5)
    for name in ("V7", "V8", "V9"):
        sim.hub.set_valve(name, 12)

    def everything_trips():
        for zone in "ABCDEFGHIJKLM":
            sim.set(zone, "alarm")
        for zone in ("T1", "T2", "T3", "T4"):
            sim.set(zone, 90)
        while sim.now < 2.6:
            sim.hub.read(1320, 25)

    scans = sim.scans_ms(everything_trips)
    assert len(sim.events("fire")) == 8
    return [
        Figure("Worst scan: all zones trip, valves move, the bus is polled", max(scans), "ms", 25)
    ]


def collection(_):
    """Reading the source makes garbage, as the bridge's sentences do, only sooner."""
    sim = EmulatedSimulation("tanker")
    sim.advance(0.5)
    first = len(sim.chip.feeds_us)
    for _ in range(100):
        sim.hub.read(Register.SOURCE, 125)
    gaps_ms = [(b - a) / 1000 for a, b in pairwise(sim.chip.feeds_us[first:])]
    assert not sim.hub.bus.retries
    return [
        Figure("Longest time between scans, through garbage collections", max(gaps_ms), "ms"),
        Figure("Free heap, tanker", sim.hub.header().free_kib, "KiB", 64, True),
    ]


def limits(variant):
    title, make_ship = LIMITS[variant]
    sim = Marked(make_ship())
    boot_s = sim.chip.feeds_us[0] / 1e6
    sim.advance(1)
    quiet = sim.scans_ms(lambda: sim.advance(4.2))
    return [
        Figure(f"Quiet scan, {title}: longest", max(quiet), "ms", 15),
        Figure(f"Power-on to first scan, {title}", boot_s, "s", 3),
        Figure(f"Free heap, {title}", sim.hub.header().free_kib, "KiB"),
    ]


def allocation(_):
    sim = Marked("tanker", aged=True)
    while len(sim.chip.feeds_us) < 163:
        sim.advance(sim.now + 0.025)
    assert sim.hub.header().uptime_s > 365 * 86400
    reply_delay_ms(sim)
    sim.hub.bus.read_discretes(1, 0, 160)
    while not (found := re.search(rb"allocated (-?\d+) (-?\d+)\r", sim.heard["usb"])):
        sim.advance(sim.now + 0.1)
    return [
        Figure("Allocated in 40 quiet scans, after a year", abs(int(found[1])), "bytes", 0),
        Figure("Allocated in 40 more, with three Modbus reads", abs(int(found[2])), "bytes", 0),
    ]


def peer(folder):
    files = {
        f"umodbus/{path.name}": path.read_bytes() for path in (folder / "umodbus").glob("*.py")
    }
    sim = EmulatedSimulation(load_config("tanker"), Options(files=files | {"main.py": PEER_MAIN}))
    return [
        Figure(
            "The same read, micropython-modbus", min(reply_delay_ms(sim) for _ in range(2)), "ms"
        )
    ]


def measure(job):
    figures = job[0](job[1])
    print(*figures, sep="\n", flush=True)
    return figures


def main():
    jobs = {"tanker": (tanker, None), "worst": (worst, None), "allocation": (allocation, None)}
    jobs |= {"collection": (collection, None)} | {name: (limits, name) for name in LIMITS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path, help="a checkout of micropython-modbus")
    parser.add_argument("--only", nargs="+", choices=jobs, default=list(jobs))
    arguments = parser.parse_args()
    try:
        find_image()
    except AlarmhubError as error:
        return str(error)
    chosen = [jobs[name] for name in arguments.only] + [(peer, arguments.peer)] * bool(
        arguments.peer
    )
    with multiprocessing.Pool() as pool:
        figures = [figure for found in pool.imap_unordered(measure, chosen) for figure in found]
    ours, theirs = (
        [f.value for f in figures if f.measure.startswith(s)] for s in ("Read", "The same")
    )
    if ours and theirs:
        figures.append(Figure("Our delay over micropython-modbus's", ours[0] / theirs[0], "", 0.25))
        print(figures[-1])
    return any(figure.missed() for figure in figures)


if __name__ == "__main__":
    sys.exit(main())
