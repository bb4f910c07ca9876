"""Gives the joined firmware fewer names, because the board keeps each distinct one in RAM."""

import ast
from collections.abc import Iterator
from itertools import product
from keyword import iskeyword
from string import ascii_letters

from alarmhub.errors import AlarmhubError


def rename(module: ast.Module) -> None:
    _shorten_private_attributes(module)
    _shorten_arguments(module)
    _borrow_names(module)


def _short_names(prefix: str) -> Iterator[str]:
    for length in (1, 2):
        yield from (prefix + "".join(letters) for letters in product(ascii_letters, repeat=length))


def _set_in_class_bodies(module: ast.Module) -> set[str]:
    """There an attribute is a plain name, so it has to keep its own."""
    classes = (node for node in module.body if isinstance(node, ast.ClassDef))
    statements = (s for node in classes for s in node.body if not isinstance(s, ast.FunctionDef))
    names = (node for s in statements for node in ast.walk(s) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _shorten_private_attributes(module: ast.Module) -> None:
    """Each family of classes reuses the same few names. Methods keep theirs, for tracebacks."""
    classes = {node.name: node for node in module.body if isinstance(node, ast.ClassDef)}
    methods = {node.name for node in ast.walk(module) if isinstance(node, ast.FunctionDef)}
    kept = methods | _set_in_class_bodies(module)
    renamed: dict[str, dict[str, str]] = {}
    for name, node in classes.items():
        bases = [ast.unparse(base) for base in node.bases]
        names = renamed[name] = dict(renamed.get(bases[0], {})) if bases else {}
        fresh = (short for short in _short_names("_") if short not in names.values())
        for part in ast.walk(node):
            if not isinstance(part, ast.Attribute) or part.attr in kept:
                continue
            if part.attr.startswith("_") and not part.attr.startswith("__"):
                if ast.unparse(part.value) != "self":
                    raise AlarmhubError(f"{name} reaches into another object's {part.attr}.")
                if part.attr not in names:
                    names[part.attr] = next(fresh)
                part.attr = names[part.attr]


def _shorten_arguments(module: ast.Module) -> None:
    """The board keeps every argument's name. Those that are ever passed by keyword stay."""
    by_keyword = {node.arg for node in ast.walk(module) if isinstance(node, ast.keyword)}
    outermost = [
        node
        for top in module.body
        for node in (top.body if isinstance(top, ast.ClassDef) else [top])
        if isinstance(node, ast.FunctionDef)
    ]
    for function in outermost:
        wanted = [a.arg for a in function.args.args if a.arg not in by_keyword and a.arg != "self"]
        names = dict(zip(wanted, _short_names("_"), strict=False))
        for part in ast.walk(function):
            if isinstance(part, ast.arg):
                part.arg = names.get(part.arg, part.arg)
            elif isinstance(part, ast.Name):
                part.id = names.get(part.id, part.id)


def _borrow_names(module: ast.Module) -> None:
    """Classes and public attributes take over spellings that the code holds anyway, as strings."""
    nodes = list(ast.walk(module))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    imported = {node.name for node in nodes if isinstance(node, ast.alias)}
    functions = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    taken = imported | functions | {node.attr for node in attributes}
    taken |= {node.id for node in nodes if isinstance(node, ast.Name)}
    taken |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    strings = {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}
    spare = sorted(
        s for s in strings - taken if s.isidentifier() and s[0] != "_" and not iskeyword(s)
    )
    # What is called, or hangs from an import, may be MicroPython's own.
    foreign = {
        n.func.attr for n in nodes if isinstance(n, ast.Call) and isinstance(n.func, ast.Attribute)
    }
    foreign |= {node.attr for node in attributes if ast.unparse(node).split(".")[0] in imported}
    stored = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    stored -= _set_in_class_bodies(module)
    public = sorted(name for name in stored - foreign - functions - strings if name[0] != "_")
    new_attributes = dict(zip(public, spare, strict=False))
    classes = [node.name for node in module.body if isinstance(node, ast.ClassDef)]
    new_classes = dict(zip(classes, spare, strict=False))
    for node in nodes:
        if isinstance(node, ast.Attribute):
            node.attr = new_attributes.get(node.attr, node.attr)
        elif isinstance(node, ast.Name):
            node.id = new_classes.get(node.id, node.id)
        elif isinstance(node, ast.ClassDef):
            node.name = new_classes.get(node.name, node.name)
