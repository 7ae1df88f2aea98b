"""What a Python file imports, read from its syntax tree without running it."""

import ast
import re
from collections.abc import Iterator
from typing import NamedTuple

_QUOTED_FILE_NAME = re.compile(r"""["']([\w.-]+\.[A-Za-z]\w{0,7})["']""")
_LOADERS = {"importlib", "importlib.import_module", "importlib.__import__", "runpy"}


class Imports(NamedTuple):
    """Dotted names, each of a module or of something in one. A name that ends in `.*` stands for all of a package."""

    # By the top-level function that holds them, and under "" for the rest of the file.
    names: dict[str, list[str]]
    # Whether the file can import a module whose name is only known as it runs.
    dynamic: bool


def quoted_file_names(text: str) -> list[str]:
    """Anything in quotation marks that could name a template or a table."""
    return sorted(set(_QUOTED_FILE_NAME.findall(text)))


def read_imports(source: str, package: str, lazy_package: str) -> Imports:
    """`package` is the one that relative imports start from. `lazy_package` loads its names on first use."""
    tree = ast.parse(source)
    names: dict[str, set[str]] = {"": set()}
    aliases = set()
    for top in tree.body:
        function = top.name if isinstance(top, ast.FunctionDef) else ""
        for statement in _import_statements(top):
            names.setdefault(function, set()).update(_imported(statement, package))
            aliases |= _aliases_of(lazy_package, statement)
    if aliases:
        names[""].update(_attributes_used(tree, aliases, lazy_package))
    everything = set().union(*names.values())
    dynamic = "__import__(" in source or not _LOADERS.isdisjoint(everything)
    return Imports({function: sorted(found) for function, found in names.items()}, dynamic)


def _import_statements(node: ast.AST) -> Iterator[ast.Import | ast.ImportFrom]:
    """At any depth, except those that only a type checker sees."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
        return
    blocks = ["body", "orelse", "finalbody", "handlers", "cases"]
    if isinstance(node, ast.If) and ast.unparse(node.test) in ("TYPE_CHECKING", "typing.TYPE_CHECKING"):
        blocks = ["orelse"]
    for block in blocks:
        for inner in getattr(node, block, []):
            yield from _import_statements(inner)


def _imported(statement: ast.Import | ast.ImportFrom, package: str) -> list[str]:
    if isinstance(statement, ast.Import):
        return [alias.name for alias in statement.names]
    parts = []
    if statement.level:
        parts = package.rsplit(".", statement.level - 1)[:1]
    if statement.module:
        parts.append(statement.module)
    return [".".join([*parts, alias.name]) for alias in statement.names]


def _aliases_of(package: str, statement: ast.Import | ast.ImportFrom) -> set[str]:
    """The names that the statement gives to the package itself. `import a.b` binds `a` too."""
    if isinstance(statement, ast.ImportFrom):
        return set()
    aliases = set()
    for alias in statement.names:
        if alias.name == package:
            aliases.add(alias.asname or package)
        elif alias.name.startswith(f"{package}.") and not alias.asname:
            aliases.add(package)
    return aliases


def _attributes_used(node: ast.AST, aliases: set[str], package: str) -> Iterator[str]:
    """Each `package.a.b`. Where the package is used whole, as in getattr(package, name), all of it counts."""
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name) and node.id in aliases:
        yield ".".join([package, *(attributes or ["*"])])
    for child in ast.iter_child_nodes(node):
        yield from _attributes_used(child, aliases, package)
