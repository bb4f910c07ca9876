"""The hub's inputs and outputs as the logic sees them. Drivers fill and empty this image."""

from array import array

from hubfw.bootcode import at_boot

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hubfw.logic.context import Unit

OFF = 0
ON = 1
FLASHING = 2

# A pin's number is 16 x its port + its bit. Ports 0 to 7 are expanders; the chip's own pins follow.
FIRST_GPIO_PORT = 8
FIRST_GPIO_PIN = 16 * FIRST_GPIO_PORT
PORT_COUNT = 10
UNREAD = -1
# Where a supervised contact needs a pin's number, the analog inputs follow.
FIRST_ANALOG_PIN = 16 * PORT_COUNT

# An analog input's number is 8 x its converter + its channel. The chip's own follow, then probes.
FIRST_ON_CHIP_ANALOG = 64
FIRST_PROBE = 68
ANALOG_COUNT = 72
FULL_SCALE_COUNTS = 4095
NO_READING = 0xFFFF
# A probe gives sixteenths of a degree, from this many counts at 0 C.
PROBE_ZERO_COUNTS = 1024
# Each has four words in `Signals.analogs`: its counts, the lowest and highest counts that its owner
# need not hear of, and that owner's index, with EVERY_SCAN or not. Others are read every 200 ms.
EVERY_SCAN = 0x8000

_DEBOUNCE_MS = 50
_HALF_FLASH_MS = 500


class Input:
    """A debounced contact. One that cannot be read keeps its last state and is not `ok`.

    What a closed contact allows asks `held`, and what it forbids asks `may_be_on`. So a contact
    that is unknown allows nothing and forbids all that it could.
    """

    stuck = False  # A button that has been on for longer than a finger would stay.
    is_urgent = False  # If it is supervised: a firm press counts even just after noise.
    # If it is supervised: the states that it takes before the current has proved steady.
    takes_at_once: "tuple[bool, ...]" = (False, True)

    def __init__(self, owner: int, mask: int) -> None:
        self.owner = owner
        self.mask = mask  # 0 if it is not wired.
        self.on = False
        self.ok = False
        self.pressed = False  # True for the one scan in which it came on.
        self.differs_ms = -1

    def held(self) -> bool:
        """On, and known to be."""
        return self.on and self.ok

    def may_be_on(self) -> bool:
        return self.on if self.ok else self.mask > 0


class Port:
    """Sixteen pins. `levels` and `drive` are voltages; the other words are what they mean."""

    def __init__(self, signals: "Signals", index: int) -> None:
        self.signals = signals
        self.bit = 1 << index
        self.inputs: tuple[Input, ...] = ()
        self.input_mask = self.output_mask = self.inverted = self.lamps = 0
        self.levels = UNREAD
        self.lost = False  # Its chip has failed, and its outputs are off.
        self.owners: tuple[Unit, ...] = ()  # Those that have to know of that.
        self.inputs_on = self.steady = self.flashing = self.drive = 0
        self._unsure = 0xFFFF  # Inputs that need a look even if their level is as expected.

    def on_bits(self) -> int:
        return self.inputs_on | (self.drive ^ self.inverted) & self.output_mask

    def all_off(self) -> int:
        return self.inverted & self.output_mask

    def sample(self, elapsed_ms: int) -> bool:
        """Return whether the port needs another look in the next scan."""
        unread = self.levels == UNREAD
        # Inputs are pulled up, so a contact closed to ground is on unless the pin is inverted.
        closed = ~(self.levels ^ self.inverted) & self.input_mask
        to_look_at = 0xFFFF if unread else self._unsure | closed ^ self.inputs_on
        self._unsure = 0xFFFF if unread else 0
        for contact in self.inputs if to_look_at else ():
            if contact.mask & to_look_at:
                contact.pressed = False
                if unread:
                    if contact.ok:
                        self.signals.tell(contact)
                    contact.ok = False
                    contact.differs_ms = -1
                else:
                    self._debounce(contact, bool(closed & contact.mask), elapsed_ms)
        return not unread and self._unsure != 0

    def _debounce(self, contact: Input, on: bool, elapsed_ms: int) -> None:
        if contact.ok and on == contact.on:
            contact.differs_ms = -1
            return
        self._unsure |= contact.mask
        contact.differs_ms = 0 if contact.differs_ms < 0 else contact.differs_ms + elapsed_ms
        if contact.differs_ms >= _DEBOUNCE_MS:
            # A contact found closed at boot, or when its chip comes back, was not pressed.
            contact.pressed = on and contact.ok
            contact.on, contact.ok, contact.differs_ms = on, True, -1
            self.inputs_on = self.inputs_on & ~contact.mask | contact.mask * on
            self.signals.tell(contact)


class Output:
    def __init__(self, port: Port, mask: int) -> None:
        self.mask = mask  # 0 if it is not wired.
        self.mode = OFF
        self.port = port

    def set(self, mode: int) -> None:
        """Take OFF, ON, FLASHING or a bool."""
        if mode != self.mode:
            self.mode = mode
            self.show(mode)

    def is_lost(self) -> bool:
        return self.port.lost and self.mask > 0

    def show(self, mode: int) -> None:
        port, mask = self.port, self.mask
        port.steady = port.steady | mask if mode == ON else port.steady & ~mask
        port.flashing = port.flashing | mask if mode == FLASHING else port.flashing & ~mask
        port.signals.stale_ports |= port.bit
        if mode == FLASHING and mask:
            # A new alarm starts the cycle over, so that its bell never begins with a pause.
            port.signals.flash_ms = -1


class Signals:
    """Makes signals from the plan's pins. A pin is `[number, inverted]`, or None if not wired."""

    def __init__(self, due: bytearray) -> None:
        self.due = due
        self.ports = [Port(self, index) for index in range(PORT_COUNT)]
        self.analogs = array("H", [NO_READING, 0, 0, 0] * ANALOG_COUNT)
        self.analogs_in_use = bytearray()
        # A bit for each port: its levels are new; what it shows has changed; its drive has.
        self.unsettled_ports = self.stale_ports = self.changed_ports = self.flashing_ports = 0
        self.flash_ms = 0
        self.contact_watch = 0  # The unit that hears of every contact.
        self._lit = self._lamp_test = False
        self._no_input = Input(0, 0)

    @at_boot
    def analog(self, owner: "Unit", number: int, every_scan: bool = False) -> int:
        """Return where its words are in `analogs`."""
        self.analogs_in_use.append(number)
        self.analogs[4 * number + 3] = owner.index | EVERY_SCAN * every_scan
        return 4 * number

    def put_analog(self, number: int, counts: int) -> None:
        analogs, at = self.analogs, 4 * number
        analogs[at] = counts
        if not analogs[at + 1] <= counts <= analogs[at + 2]:
            self.due[analogs[at + 3] & ~EVERY_SCAN] = 1

    def tell(self, contact: Input) -> None:
        self.due[contact.owner] = self.due[self.contact_watch] = 1

    def put_levels(self, port: Port, levels: int) -> None:
        if (levels == UNREAD) != port.lost:
            # A chip is set up again with everything off, and the logic decides what comes back.
            port.lost = not port.lost
            port.drive = port.all_off()
            self.stale_ports |= port.bit
            for owner in port.owners:
                owner.wake()
                if port.lost:
                    owner.outputs_lost()
        if levels != port.levels:
            port.levels = levels
            self.unsettled_ports |= port.bit

    @at_boot
    def input(self, owner: "Unit", pin: "list[int] | None") -> Input:
        if pin is None:
            return self._no_input
        port, mask = self._place(pin)
        port.input_mask |= mask
        port.inputs += (Input(owner.index, mask),)
        return port.inputs[-1]

    @at_boot
    def claim(self, pin: "list[int] | None", owner: "Unit | None" = None) -> "tuple[Port, int]":
        """Make a pin an output, and return its port and its mask there."""
        port, mask = self._place(pin) if pin else (self.ports[0], 0)
        port.output_mask |= mask
        port.drive = port.all_off()
        if pin and owner and owner not in port.owners:
            port.owners += (owner,)
        return port, mask

    @at_boot
    def output(self, pin: "list[int] | None", owner: "Unit | None" = None) -> Output:
        """An `owner` is woken when its chip fails or comes back."""
        return Output(*self.claim(pin, owner))

    @at_boot
    def lamp(self, pin: "list[int] | None") -> Output:
        """An output that the lamp test turns on."""
        lamp = self.output(pin)
        lamp.port.lamps |= lamp.mask
        return lamp

    @at_boot
    def _place(self, pin: "list[int]") -> "tuple[Port, int]":
        port, mask = self.ports[pin[0] >> 4], 1 << (pin[0] & 15)
        port.inverted |= mask * pin[1]
        return port, mask

    def test_lamps(self, on: bool) -> None:
        if on != self._lamp_test:
            self._lamp_test = on
            self.stale_ports = (1 << PORT_COUNT) - 1

    def sample_inputs(self, elapsed_ms: int) -> None:
        for port in self.ports:
            if self.unsettled_ports & port.bit and not port.sample(elapsed_ms):
                self.unsettled_ports ^= port.bit

    def resolve_outputs(self, elapsed_ms: int) -> None:
        self.flash_ms = (
            0 if self.flash_ms < 0 else (self.flash_ms + elapsed_ms) % (2 * _HALF_FLASH_MS)
        )
        lit = self.flash_ms < _HALF_FLASH_MS
        stale = self.stale_ports | (self.flashing_ports if lit != self._lit else 0)
        self._lit = lit
        self.stale_ports = 0
        self.changed_ports |= stale
        for port in self.ports if stale else ():
            if stale & port.bit:
                on = port.steady | port.flashing * lit | port.lamps * self._lamp_test
                port.drive = on * (not port.lost) ^ port.all_off()
                self.flashing_ports = self.flashing_ports & ~port.bit | port.bit * (
                    port.flashing > 0
                )

    def all_off(self) -> None:
        for port in self.ports:
            port.drive = port.all_off()
        self.changed_ports = (1 << PORT_COUNT) - 1
