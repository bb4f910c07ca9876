"""MicroPython runs this file at power-on."""

import micropython

# Before anything else: 0x03 on the USB port is a Modbus byte, not Ctrl-C.
micropython.kbd_intr(-1)


def _load(depth: int) -> None:
    """Import far down the stack, where the hub's own calls do not stay.

    The collector takes anything on the stack for a pointer. One that the import had left there
    would keep 35 kB of start-up code in memory for good.
    """
    if depth:
        _load(depth - 1)
    else:
        # Compiling sources leaves the heap in shreds, and the hub needs a few large blocks.
        kept_whole = bytearray(20_000)
        from hubfw import app  # noqa: F401

        del kept_whole


_load(6)

from hubfw import app  # noqa: E402

app.run()
