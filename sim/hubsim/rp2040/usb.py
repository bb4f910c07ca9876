"""A USB host that behaves as a computer does.

Version 0.3.6 answers every read at once with an empty packet, so the chip takes an interrupt every
few microseconds and never sleeps. A real host sends nothing until it has something to send.
"""

from typing import Any

from rp2040py.usb.cdc import USBCDC

from hubsim.world.uart import Wire


class UsbHost:
    """While its wire's state is "unread", it leaves what the chip sends in the chip."""

    def __init__(self, mcu: Any, wire: Wire) -> None:
        self._wire = wire
        self._to_send = bytearray()
        self._room_bytes = 0  # In the buffer that the chip has offered.
        self._left_unread = False
        controller = self._controller = mcu.usb_ctrl
        self._port: Any = USBCDC(controller)
        self._port.on_serial_data = self._received
        self._answer_control, controller.on_endpoint_read = controller.on_endpoint_read, self._asked
        self._report_done = controller._indicate_buffer_ready
        controller._indicate_buffer_ready = self._transferred

    def send(self, data: bytes) -> None:
        self._to_send += data

    def unplug(self) -> None:
        self._to_send.clear()
        self._room_bytes, self._left_unread = 0, False

    def serve(self) -> None:
        if self._to_send and self._room_bytes:
            packet = self._to_send[: self._room_bytes]
            del self._to_send[: self._room_bytes]
            self._room_bytes = 0
            self._controller.endpoint_read_done(self._port._out_endpoint, packet)
        if self._left_unread and self._wire.state != "unread":
            self._left_unread = False
            self._report_done(self._port._in_endpoint, False)

    def _asked(self, endpoint: int, size: int) -> None:
        if endpoint == self._port._out_endpoint:
            self._room_bytes = size
            self.serve()
        else:
            self._answer_control(endpoint, size)

    def _transferred(self, endpoint: int, is_out: bool) -> None:
        if not is_out and endpoint == self._port._in_endpoint and self._wire.state == "unread":
            self._left_unread = True
        else:
            self._report_done(endpoint, is_out)

    def _received(self, data: bytes | bytearray) -> None:
        if self._wire.state != "unread":
            self._wire.heard += data
