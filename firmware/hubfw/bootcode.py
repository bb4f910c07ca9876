"""Code lives in RAM, and what builds the hub is a fifth of it. Nothing is built after boot."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    Function = TypeVar("Function")

_marked: "list[Any]" = []


def at_boot(function: "Function") -> "Function":
    """Mark what is needed only at boot. `__init__`, `restore` and `_build...` need no mark."""
    _marked.append(function)
    return function


@at_boot
def drop_boot_code() -> None:
    holders: list[Any] = [sys.modules[name] for name in sys.modules if name.startswith("hubfw")]
    for holder in holders:
        for key, member in list(holder.__dict__.items()):
            if (
                key in ("__init__", "restore")
                or key.startswith("_build")
                or (type(member) is type(at_boot) and member in _marked)
            ):
                # Not deleted: a dictionary keeps hold of the value of a deleted key.
                setattr(holder, key, None)
            elif isinstance(member, type) and getattr(member, "__module__", "").startswith("hubfw"):
                holders.append(member)
    _marked[:] = []
