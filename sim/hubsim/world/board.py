"""The board around the microcontroller, and what the host can do to it and to the ship."""

from binascii import hexlify, unhexlify

from hubfw.logic.signals import FIRST_GPIO_PIN
from hubsim.world.chips import Chip, ExpanderGroup, Mb85rs2mt, Mcp23s17, Mcp3208, SpiBus
from hubsim.world.ship import Ship
from hubsim.world.uart import Wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Board:
    def __init__(self, wiring: dict, options: dict) -> None:
        self.ship = Ship(wiring, options)
        self.clock = self.ship.clock
        self.spi = SpiBus(self.ship.terminals)
        self.chips: dict[str, Chip] = {}
        self.lines: dict[str, Wire] = {}
        self.wires_by_tx: dict[int, Wire] = {}
        self.notices: list[list] = []
        self.fram = Mb85rs2mt(self.storing)
        self.stores = 0  # FRAM bytes and file operations so far.
        self.cut_at_store = -1
        self.cut_power: Callable[[], None] = lambda: None
        self._analogs = {spec["name"]: spec.get("analog") for spec in wiring["devices"]}
        self._fit_chips(wiring)
        self._fit_lines(wiring)

    def set(self, name: str, value: "Any") -> None:
        for group in (self.ship.devices, self.chips, self.lines):
            if name in group:
                group[name].set(value)
                return
        device, figure = name.rsplit(".", 1)
        if figure == "hum_volts":
            self.ship.terminals.hum(self._analogs[device], value)
            self.ship.pace.is_noisy = self.ship.terminals.hums()
        else:
            self.ship.devices[device].tune(figure, value)

    def load_fram(self, content: bytes) -> None:
        self.fram.memory[: len(content)] = content

    def storing(self) -> None:
        """Called before each step that changes what is stored."""
        if self.stores == self.cut_at_store:
            self.cut_at_store = -1
            self.cut_power()
        self.stores += 1

    def send(self, line: str, data: str, gap_us: int) -> int:
        return self.lines[line].send_to_hub(unhexlify(data), gap_us)

    def has_replied(self, line: str) -> bool:
        wire = self.lines[line]
        return not wire.queued_from_hub() and len(wire.heard) > 0

    def lose_power(self) -> None:
        for chip in self.chips.values():
            chip.reset()
        self.ship.lose_power()

    def report(self) -> dict:
        """What has happened since the last report."""
        self.ship.advance()
        heard = {}
        for name, wire in self.lines.items():
            wire.settle()
            heard[name] = hexlify(wire.heard).decode()
            wire.heard = bytearray()
        edges, self.ship.edges = self.ship.edges, []
        notices, self.notices = self.notices, []
        return {"now_us": self.clock.now_us, "edges": edges, "notices": notices, "heard": heard}

    def _fit_chips(self, wiring: dict) -> None:
        terminals = self.ship.terminals
        for index, spec in enumerate(wiring["adcs"]):
            self.chips[spec["name"]] = Mcp3208(terminals, 8 * index)
            self.spi.attach(self.chips[spec["name"]], FIRST_GPIO_PIN + spec["cs"])
        if wiring["fram_cs"] is not None:
            self.chips["fram"] = self.fram
            self.spi.attach(self.fram, FIRST_GPIO_PIN + wiring["fram_cs"])
        groups: dict[int, ExpanderGroup] = {}
        for port, spec in enumerate(wiring["expanders"]):
            if spec["cs"] not in groups:
                groups[spec["cs"]] = ExpanderGroup(terminals)
                self.spi.attach(groups[spec["cs"]], FIRST_GPIO_PIN + spec["cs"])
            expander = self.chips[spec["name"]] = Mcp23s17(terminals, port, spec["address"])
            groups[spec["cs"]].members.append(expander)
            if wiring["expander_reset"] is not None:
                expander.reset_line(None)
                terminals.listen(FIRST_GPIO_PIN + wiring["expander_reset"], expander.reset_line)

    def _fit_lines(self, wiring: dict) -> None:
        for spec in wiring["lines"]:
            wire = Wire(self.clock, tuple(spec["settings"]), spec["direction"] is not None)
            self.lines[spec["name"]] = self.wires_by_tx[spec["tx"]] = wire
            if spec["direction"] is not None:
                self.ship.terminals.listen(FIRST_GPIO_PIN + spec["direction"], wire.direction)
