"""Writes the tables in docs/ that derive from the code: `python -m alarmhub.reference docs`.

A page marks each with `<!-- table NAME -->` and `<!-- end -->`.
"""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import click

from alarmhub.cli import alarmhub
from alarmhub.config import EXAMPLES_FOLDER
from alarmhub.config.schema import SHIP
from alarmhub.fields import REQUIRED, Kind, Named, Table, show
from alarmhub.names import meanings
from hubfw import codes
from hubfw.link import addresses
from hubsim.scenario import SCENARIO, STEP

_MARKED = re.compile(r"(<!-- table (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def markdown(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([str(cell).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def _numbers(group: type, heading: str) -> str:
    rows = [
        (f"0x{n:04X}" if heading == "Bit" else n, f"`{name}`", text)
        for name, n, text in meanings(group)
    ]
    return markdown((heading, "Name", "Meaning"), rows)


def _default(kind: Kind) -> str:
    if kind.default is REQUIRED:
        return "required"
    if kind.default in (None, "", (), [], {}):
        return ""
    return f"`{kind.default if isinstance(kind.default, list) else show(kind.default)}`"


def _keys(table: Table) -> str:
    plain = {key: kind for key, kind in table.keys.items() if not isinstance(kind, Table | Named)}
    rows = [(f"`{key}`", k.brief(), _default(k), k.help) for key, k in plain.items()]
    return markdown(("Key", "Takes", "Default", "Meaning"), rows)


def _sections(table: Table, prefix: str = "") -> Iterator[str]:
    for key, kind in table.keys.items():
        if isinstance(kind, Named):
            title = f"[{prefix}{key}.NAME]"
            yield f"\n### `{title}`\n\n{kind.help} At most {kind.most}.\n\n{_keys(kind.item)}"
        elif isinstance(kind, Table):
            need = " Required." if kind.default is REQUIRED else ""
            yield f"\n### `[{prefix}{key}]`\n\n{kind.help}{need}\n\n{_keys(kind)}"
            yield from _sections(kind, f"{key}.")


def _commands(group: click.Group, prefix: str = "") -> Iterator[tuple[str, str, str]]:
    for name, command in sorted(group.commands.items()):
        if isinstance(command, click.Group):
            yield from _commands(command, f"{prefix}{name} ")
            continue
        context = click.Context(command)
        arguments = [
            p.make_metavar(context) for p in command.params if isinstance(p, click.Argument)
        ]
        options = [
            f"`{max(p.opts, key=len)}`" for p in command.params if isinstance(p, click.Option)
        ]
        summary = " ".join((command.help or "").split("\n\n")[0].split())
        yield f"`{' '.join([prefix + name, *arguments])}`", summary, " ".join(options)


def _without_comments(example: str) -> str:
    return re.sub(r"(?m)^#.*\n", "", (EXAMPLES_FOLDER / f"{example}.toml").read_text("utf-8"))


TABLES: dict[str, Callable[[], str]] = {
    "configuration": lambda: _keys(SHIP) + "".join(_sections(SHIP)),
    "workboat": lambda: f"```toml\n{_without_comments('workboat')}```\n",
    "commands": lambda: markdown(("Command", "Does", "Options"), _commands(alarmhub)),
    "scenario": lambda: _keys(SCENARIO),
    "step": lambda: _keys(STEP),
    "events": lambda: _numbers(codes.Event, "Code"),
    "causes": lambda: _numbers(codes.Cause, "Code"),
    "states": lambda: _numbers(codes.State, "Code"),
    "flags": lambda: _numbers(codes.Flag, "Bit"),
    "points": lambda: _numbers(codes.Number, "Point"),
    "registers": lambda: _numbers(addresses.Register, "Address"),
    "coils": lambda: _numbers(addresses.Coil, "Address"),
    "discretes": lambda: _numbers(addresses.Discrete, "Address"),
    "modbus-commands": lambda: _numbers(addresses.Command, "Code"),
    "exceptions": lambda: _numbers(addresses.Refusal, "Code"),
}


def refreshed(page: str) -> str:
    return _MARKED.sub(lambda found: f"{found[1]}{TABLES[found[2]]()}{found[3]}", page)


if __name__ == "__main__":
    for path in Path(sys.argv[1]).glob("*.md"):
        path.write_text(refreshed(path.read_text("utf-8")), "utf-8")
