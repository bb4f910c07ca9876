"""Joins the firmware's modules into one, so that it fits the board.

Stock MicroPython keeps code in RAM, and every module, constant and name costs some. One file also
loads five times faster, and can be replaced in one step. Behaviour does not change: constants are
put in place, as `const` would, and classes, attributes and arguments get cheaper names. Functions
keep theirs, for tracebacks.
"""

import ast
from collections import Counter
from collections.abc import Iterator
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from alarmhub.errors import AlarmhubError
from alarmhub.renaming import rename

_PACKAGE = "hubfw"
_ENTRY = "hubfw.app"
_POINTERS = ("ptr8", "ptr16", "ptr32")

Constants = dict[str, Any]  # A literal, or for a class or module of them, another such table.
Value = int | str | bytes | tuple[Any, ...]


def link(folder: Path) -> str:
    trees = _parse_reachable(folder)
    order = TopologicalSorter({name: _imports(tree, trees) for name, tree in trees.items()})
    constants: dict[str, Constants] = {}
    body: list[ast.stmt] = []
    for name in order.static_order():
        body += _fold(trees[name], constants.setdefault(name, {}), constants)
    module = ast.Module(_without_repeats(body), [])
    rename(module)
    # `from hubfw import app` is then this very module.
    return (
        _bare_tuples(ast.unparse(ast.fix_missing_locations(module)))
        + "\napp = sys.modules[__name__]\n"
    )


def _is_ours(node: ast.stmt) -> bool:
    return isinstance(node, ast.ImportFrom) and (node.module or "").startswith(_PACKAGE)


def _imported(node: ast.ImportFrom, modules: dict[str, Any]) -> Iterator[str]:
    for alias in node.names:
        inner = f"{node.module}.{alias.name}"
        yield inner if inner in modules else str(node.module)


def _imports(tree: ast.Module, trees: dict[str, ast.Module]) -> list[str]:
    nodes = [node for node in tree.body if isinstance(node, ast.ImportFrom) and _is_ours(node)]
    return sorted({name for node in nodes for name in _imported(node, trees)})


def _parse_reachable(folder: Path) -> dict[str, ast.Module]:
    every = {
        ".".join(path.relative_to(folder).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
        for path in sorted((folder / _PACKAGE).rglob("*.py"))
    }
    names = [_ENTRY]
    for name in names:
        names += [other for other in _imports(every[name], every) if other not in names]
    return {name: every[name] for name in names}


def _value(node: ast.expr) -> Value | None:
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "const":
        node = node.args[0]
    arithmetic = (ast.BinOp, ast.UnaryOp, ast.Constant, ast.operator, ast.unaryop)
    if not all(isinstance(part, (*arithmetic, ast.Tuple, ast.Load)) for part in ast.walk(node)):
        return None
    # Literals and operators only, from our own source.
    value = eval(ast.unparse(node), {"__builtins__": {}})
    return value if type(value) in (int, str, bytes, tuple) else None


def _constant(node: ast.stmt) -> tuple[str, Value] | None:
    match node:
        case ast.Assign(targets=[ast.Name(id=name)], value=value) if name.isupper():
            literal = _value(value)
            return None if literal is None else (name, literal)
    return None


class _Folder(ast.NodeTransformer):
    """Puts constants in place, and drops what only a type checker reads."""

    def __init__(self, known: Constants) -> None:
        self._known = known

    def visit_Name(self, node: ast.Name) -> ast.expr:
        value = self._known.get(node.id)
        is_read = isinstance(node.ctx, ast.Load)
        return _literal(value) if isinstance(value, int | str | bytes | tuple) and is_read else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        group = self._known.get(node.value.id) if isinstance(node.value, ast.Name) else None
        if isinstance(group, dict):
            return _literal(group[node.attr])
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        # Viper alone reads annotations, and a quoted one would be taken for a string in use.
        if not any("viper" in ast.unparse(decorator) for decorator in node.decorator_list):
            node.returns = None
            for argument in node.args.args:
                argument.annotation = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and self.visit(ast.Assign([node.target], node.value, lineno=0))


def _literal(value: Value) -> ast.expr:
    return ast.parse(repr(value), mode="eval").body


def _fold(tree: ast.Module, known: Constants, modules: dict[str, Constants]) -> Iterator[ast.stmt]:
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and _is_ours(node):
            for alias, module in zip(node.names, _imported(node, modules), strict=True):
                if module != node.module:
                    known[alias.name] = modules[module]
                elif alias.name in modules[module]:
                    known[alias.name] = modules[module][alias.name]
            continue
        text = ast.unparse(node)
        if text.startswith(("TYPE_CHECKING", "if TYPE_CHECKING", "__all__")) or isinstance(
            node, ast.Expr
        ):
            continue
        node = _Folder(known).visit(node)
        members = (
            [_constant(inner) for inner in node.body]
            if isinstance(node, ast.ClassDef) and not node.bases
            else [None]
        )
        if constant := _constant(node):
            known[constant[0]] = constant[1]
        elif all(members):
            known[node.name] = dict(filter(None, members))
        else:
            yield node


def _without_repeats(body: list[ast.stmt]) -> list[ast.stmt]:
    """Imports are made once. Two definitions of one name would be a bug in the joined module."""
    kept = list({ast.unparse(node): node for node in body}.values())
    names = Counter(
        node.targets[0].id if isinstance(node, ast.Assign) else node.name  # type: ignore[attr-defined]
        for node in kept
        if isinstance(node, ast.Assign | ast.FunctionDef | ast.ClassDef)
    )
    if twice := [name for name, count in names.items() if count > 1]:
        raise AlarmhubError(f"The firmware defines {', '.join(twice)} in two modules. Rename one.")
    pointers = ast.parse(" = ".join((*_POINTERS, "object"))).body
    return pointers + kept


def _bare_tuples(source: str) -> str:
    """`unparse` writes `a, b = (c, d)`. MicroPython builds that tuple, unless the brackets go."""
    lines = source.split("\n")
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Assign(targets=[ast.Tuple()], value=ast.Tuple(elts=[_, _, *_]) as value):
                line = lines[value.lineno - 1].encode()
                inside = line[value.col_offset :].removeprefix(b"(").removesuffix(b")")
                lines[value.lineno - 1] = (line[: value.col_offset] + inside).decode()
    return "\n".join(lines)
