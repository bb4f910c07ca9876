"""The ship around the hub: every device that the wiring list names."""

from hubsim.world.cargo import Knob, Tank, Valve
from hubsim.world.clock import NEVER, Clock
from hubsim.world.devices import Coil, Contact, Device, Probe, Transmitter, Twin
from hubsim.world.fire import BellCircuit, FoamPump, Loop
from hubsim.world.pace import Pace
from hubsim.world.terminals import Terminals

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MODELS: "dict[str, Any]" = {
    "contact": Contact,
    "transmitter": Transmitter,
    "twin": Twin,
    "probe": Probe,
    "knob": Knob,
    "loop": Loop,
    "bell": BellCircuit,
    "foam_pump": FoamPump,
    "valve": Valve,
    "tank": Tank,
}
_NOT_WIRED = {"pin": -1, "inverted": False, "pulses": False}


class Ship:
    def __init__(self, wiring: dict, options: dict) -> None:
        self.clock = Clock()
        self.pace = Pace(options["longest_stride_us"], options["stride_percent"])
        self.terminals = Terminals(
            wiring["reference_volts"], options["noise_counts"], options["seed"]
        )
        self.edges: list[tuple[int, str, bool]] = []
        self.devices: dict[str, Any] = {}
        self._moving: list[Device] = []
        self._coils = {spec["name"]: Coil(self, spec["name"], spec) for spec in wiring["coils"]}
        for spec in wiring["devices"]:
            self.devices[spec["name"]] = _MODELS[spec["model"]](self, spec)

    def coil(self, name: "str | None", listener: "Callable[[], None]") -> Coil:
        coil = self._coils[name] if name else Coil(self, "", _NOT_WIRED)
        coil.listeners.append(listener)
        return coil

    def keep_moving(self, device: Device) -> None:
        if device not in self._moving:
            self._moving.append(device)

    def advance(self) -> None:
        now_us = self.clock.now_us
        for device in self._moving[:]:
            if not device.advance(now_us):
                self._moving.remove(device)

    def next_change_us(self) -> int:
        return min([NEVER] + [device.next_change_us() for device in self._moving])

    def longest_stride_us(self) -> int:
        return min([NEVER] + [device.longest_stride_us() for device in self._moving])

    def lose_power(self) -> None:
        for device in self.devices.values():
            if isinstance(device, Loop):
                device.lose_power()
