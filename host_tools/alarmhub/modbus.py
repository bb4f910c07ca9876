"""A Modbus RTU client that frames replies by length and CRC, never by timing.

USB adapters deliver bytes in late lumps, and two-wire ones may echo the request.
"""

import os
import struct
import time
from collections.abc import Callable
from typing import Any, Protocol

import crcmod.predefined
import serial

from alarmhub.errors import AlarmhubError, InputError, NoAnswerError, PortError

MAX_READ_REGISTERS = 125
_EXCEPTION_BYTES = 5
_READ_SLICE_S = 0.02
_NOISY_FACTOR = 5
_PARITIES = {"even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD, "none": serial.PARITY_NONE}

crc16: Callable[[bytes], int] = crcmod.predefined.mkCrcFun("modbus")


def seal(body: bytes) -> bytes:
    return body + struct.pack("<H", crc16(body))


class ModbusError(AlarmhubError):
    """The unit answered with an exception."""

    def __init__(self, unit: int, code: int) -> None:
        super().__init__(
            f"Unit {unit} answered with Modbus exception {code}. "
            "Check that it is an alarmhub, and that its firmware is as new as this tool."
        )
        self.code = code


class Line(Protocol):
    """A serial line with its clock. The simulator has one that runs on ship's time."""

    name: str
    character_s: float

    def write(self, data: bytes) -> object: ...

    def read(self, count: int) -> bytes:
        """Return up to `count` bytes, waiting no more than a few hundredths of a second."""

    def discard_input(self) -> None: ...

    def now_s(self) -> float: ...

    def pause(self, duration_s: float) -> None: ...

    def close(self) -> None: ...


class SerialLine:
    """A device name or any pyserial URL. After a failure the next use opens it again."""

    def __init__(self, url: str, baud: int = 19200, parity: str = "even") -> None:
        self.name = url
        self.character_s = 11 / baud
        self._baud = baud
        # A pseudo-terminal has no parity, and Linux refuses to pretend.
        is_pty = os.path.realpath(url).startswith("/dev/pts/")
        self._parity = _PARITIES["none" if is_pty else parity]
        self._port: serial.Serial | None = None

    def write(self, data: bytes) -> None:
        self._use(lambda port: port.write(data))

    def read(self, count: int) -> bytes:
        return bytes(self._use(lambda port: port.read(count)))

    def discard_input(self) -> None:
        self._use(lambda port: port.reset_input_buffer())

    def now_s(self) -> float:
        return time.monotonic()

    def pause(self, duration_s: float) -> None:
        time.sleep(duration_s)

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()

    def _open(self) -> serial.Serial:
        try:
            return serial.serial_for_url(
                self.name,
                self._baud,
                parity=self._parity,
                timeout=_READ_SLICE_S,
                write_timeout=2,
                exclusive=True,
            )
        except ValueError as error:
            raise InputError(
                f"{self.name} is not a port: {error}. Give a device, or socket://HOST:PORT."
            ) from error

    def _use(self, action: Callable[[serial.Serial], Any]) -> Any:
        try:
            self._port = self._port or self._open()
            return action(self._port)
        except AlarmhubError:
            raise
        # pyserial lets through whatever its back end raises, termios.error for one.
        except Exception as error:
            self.close()
            number = getattr(error, "errno", None)
            raise PortError(
                f"Cannot use the port {self.name}: {os.strerror(number) if number else error}. "
                "Check its name, that it is plugged in, and that you may open it."
            ) from error


class ModbusClient:
    def __init__(self, line: Line, timeout_s: float = 0.5, attempts: int = 4) -> None:
        self.line = line
        self.timeout_s = timeout_s
        self.attempts = attempts
        self.retries = 0
        # A line that has lost frames and still worked is given more tries.
        self._is_noisy = False
        self._quiet_from_s = 0.0

    def read_registers(self, unit: int, address: int, count: int) -> bytes:
        request = struct.pack(">BBHH", unit, 4, address, count)
        return self.exchange(request, bytes((unit, 4, 2 * count)), 5 + 2 * count)[3:-2]

    def read_discretes(self, unit: int, address: int, count: int) -> int:
        """Return them as the bits of one number, the first lowest."""
        size = (count + 7) // 8
        request = struct.pack(">BBHH", unit, 2, address, count)
        reply = self.exchange(request, bytes((unit, 2, size)), 5 + size)
        return int.from_bytes(reply[3:-2], "little")

    def write_registers(self, unit: int, address: int, data: bytes) -> None:
        """Function 16 even for one register: a reply to function 6 looks just like an echo."""
        head = struct.pack(">BBHH", unit, 16, address, len(data) // 2)
        self.exchange(head + bytes((len(data),)) + data, head, 8)

    def exchange(self, body: bytes, reply_head: bytes, reply_bytes: int) -> bytes:
        request = seal(body)
        heard_something = False
        for attempt in range(_NOISY_FACTOR * self.attempts):
            if attempt == self.attempts and not (self._is_noisy or heard_something):
                break
            reply, heard = self._try_once(request, reply_head, reply_bytes)
            heard_something = heard_something or heard
            if reply is None:
                self.retries += 1
                continue
            if attempt:
                self._is_noisy = True
                # That may have been the late answer to an earlier try, with another behind it.
                self._quiet_from_s += 0.05 + (len(request) + reply_bytes) * self.line.character_s
            if reply[1] & 0x80:
                raise ModbusError(body[0], reply[2])
            return reply
        self._is_noisy = False
        raise NoAnswerError(self._silence_message(body[0], heard_something))

    def _try_once(self, request: bytes, head: bytes, size: int) -> tuple[bytes | None, bool]:
        line = self.line
        line.pause(max(0.0, self._quiet_from_s - line.now_s()))
        line.discard_input()
        line.write(request)
        deadline_s = line.now_s() + self.timeout_s + (len(request) + size) * line.character_s
        heard = answer = b""
        reply = None
        while reply is None and line.now_s() < deadline_s:
            heard += line.read(max(1, size - len(answer)))
            answer = heard.replace(request, b"", 1)
            # The start of an echo can look like a whole reply to a write.
            if not request.startswith(heard):
                reply = _find_reply(answer, head, size)
        if reply is None and heard == answer:
            reply = _find_reply(answer, head, size)
        self._quiet_from_s = line.now_s() + max(3.5 * line.character_s, 0.00175)
        return reply, bool(answer)

    def _silence_message(self, unit: int, heard_something: bool) -> str:
        if heard_something:
            return (
                f"Only damaged replies came from unit {unit} on {self.line.name}. Check the baud "
                "rate, the parity, the terminators, and that no two hubs share a unit number. "
                "On a board's own USB port it means that no hub is running: cycle the board's "
                "power, or run 'alarmhub flash'."
            )
        return (
            f"No answer from unit {unit} on {self.line.name}. "
            "Check the hub's power, the wiring, and --unit, --baud and --parity."
        )


def _find_reply(heard: bytes, head: bytes, size: int) -> bytes | None:
    """Noise may come before the reply. An exception counts only if nothing comes after it."""
    start = heard.find(head)
    while 0 <= start <= len(heard) - size:
        if crc16(heard[start : start + size]) == 0:
            return heard[start : start + size]
        start = heard.find(head, start + 1)
    tail = heard[-_EXCEPTION_BYTES:]
    is_exception = len(tail) == _EXCEPTION_BYTES and tail[:2] == bytes((head[0], head[1] | 0x80))
    return tail if is_exception and crc16(tail) == 0 else None
