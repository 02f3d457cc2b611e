"""Builds the extensions that `sm_filters_ros/core/compiled.py` lists, from plain typed Python.

The modules of a unit are joined into one Cython file, in which their annotations become C types. So they
import nothing from Cython, and the same text builds with 0.29 and with 3. Such a module keeps to these rules:

- Its names are unique within the unit, and its constants are numbers.
- A class lists its attributes, with their types. It has no properties.
- A local variable is annotated where Cython cannot infer its type, as for an item of a list.
- Nothing is checked: an index is in range and not negative, and `//` and `%` get no negative number.
- Only constructors and what is marked `@entry` may raise an error.
"""

from __future__ import annotations

import ast
import math
import os
import runpy
import sys
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

PACKAGE = "sm_filters_ros"
LISTING = runpy.run_path(str(Path(__file__).resolve().parent / "src" / PACKAGE / "core" / "compiled.py"))
C_TYPES = {
    "None": "void",
    "bool": "bint",
    "int": "int64_t",
    "float": "double",
    "Vector": "double[::1]",
    "Matrix": "double[:, ::1]",
    "Cube": "double[:, :, ::1]",
    "Indices": "int64_t[::1]",
    "Flags": "uint8_t[::1]",
}
C_CONSTANTS = {"inf": "math.INFINITY", "nan": "math.NAN", "pi": repr(math.pi), "tau": repr(math.tau)}
PRELUDE = """\
import numpy as np
cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint8_t
cdef inline int64_t to_int(double value){noexcept}: return <int64_t>value
cdef inline double to_float(double value){noexcept}: return value
"""


class Numbers(ast.NodeTransformer):
    """Puts each constant's value in its place, and C's casts in that of Python's."""

    def __init__(self) -> None:
        self.constants: dict[str, float] = {}

    def define(self, name: str, value: ast.expr) -> None:
        self.constants[name] = eval(ast.unparse(value), {"math": math, **self.constants})

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return _expression(repr(self.constants[node.id])) if node.id in self.constants else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if ast.unparse(node.value) == "math" and node.attr in C_CONSTANTS:
            return _expression(C_CONSTANTS[node.attr])
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if ast.unparse(node.func) in ("int", "float"):
            node.func = _expression(f"to_{ast.unparse(node.func)}")
        return self.generic_visit(node)


class Locals(ast.NodeTransformer):
    """Takes the annotations out of a function's body, and keeps them."""

    def __init__(self, attributes: dict[str, ast.expr]) -> None:
        self._attributes = attributes
        self.types: dict[str, ast.expr] = {}

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        self.types[ast.unparse(node.target)] = node.annotation
        return ast.Assign([node.target], node.value, lineno=0) if node.value else ast.Pass()

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        """Cython's own inference gives up on sums that begin at 0."""
        if isinstance(node.targets[0], ast.Name) and isinstance(node.value, ast.Constant):
            self.types.setdefault(node.targets[0].id, _expression(type(node.value.value).__name__))
        return node

    def visit_For(self, node: ast.For) -> ast.AST:
        if isinstance(listed := self._attributes.get(ast.unparse(node.iter)), ast.Subscript):
            self.types[ast.unparse(node.target)] = listed.slice
        return self.generic_visit(node)


class Translation:
    """One unit, as the text of a .pyx file."""

    def __init__(self, unit: str, noexcept: str) -> None:
        """`noexcept` is what this version of Cython needs after a function that raises nothing."""
        self._unit, self._noexcept = unit, noexcept
        self._body = [node for path in LISTING["sources"](unit) for node in ast.parse(path.read_bytes()).body]
        classes = [node for node in self._body if isinstance(node, ast.ClassDef)]
        self._types = C_TYPES | {each.name: each.name for each in classes}
        self._bases = {ast.unparse(base) for each in classes for base in each.bases}
        self._numbers = Numbers()
        self._own_modules = {"__future__", *(f"{PACKAGE}.{name}" for name in LISTING["UNITS"][unit])}

    def text(self) -> str:
        parts = [part for node in self._body for part in self._statement(node)]
        return "\n".join(
            [
                PRELUDE.format(noexcept=self._noexcept),
                f"DIGEST = {LISTING['digest'](self._unit)!r}",
                *parts,
                "",
            ]
        )

    def _statement(self, node: ast.stmt) -> Iterator[str]:
        if isinstance(node, ast.ClassDef):
            yield from self._class(node)
        elif isinstance(node, ast.FunctionDef):
            yield self._function(node, {})
        elif isinstance(node, ast.Assign):
            self._numbers.define(ast.unparse(node.targets[0]), node.value)
        elif isinstance(node, ast.ImportFrom) and node.module not in self._own_modules:
            yield ast.unparse(node)

    def _class(self, node: ast.ClassDef) -> Iterator[str]:
        fields = {
            ast.unparse(each.target): each.annotation for each in node.body if isinstance(each, ast.AnnAssign)
        }
        attributes = {f"self.{name}": annotation for name, annotation in fields.items()}
        members = [f"cdef {self._type(annotation)} {name}" for name, annotation in fields.items()]
        members += [
            self._function(each, attributes) for each in node.body if isinstance(each, ast.FunctionDef)
        ]
        yield "" if node.name in self._bases else "@cython.final"
        yield f"cdef class {node.name}({', '.join(map(ast.unparse, node.bases)) or 'object'}):"
        yield textwrap.indent("\n".join(members), "    ")

    def _function(self, node: ast.FunctionDef, attributes: dict[str, ast.expr]) -> str:
        arguments = ", ".join(
            f"{self._type(each.annotation)} {each.arg}" if each.annotation else each.arg
            for each in node.args.args
        )
        is_entry = node.name == "__init__" or "entry" in map(ast.unparse, node.decorator_list)
        keyword = "def" if is_entry else f"cdef {self._type(node.returns)}"
        found = Locals(attributes)
        body = [ast.unparse(self._numbers.visit(found.visit(each))) for each in node.body]
        declarations = [
            f"cdef {self._type(annotation)} {name}"
            for name, annotation in found.types.items()
            if name not in [each.arg for each in node.args.args]
        ]
        suffix = self._noexcept * (keyword.removeprefix("cdef ") in C_TYPES.values())
        return f"{keyword} {node.name}({arguments}){suffix}:\n" + textwrap.indent(
            "\n".join(declarations + body), "    "
        )

    def _type(self, annotation: ast.expr | None) -> str:
        name = ast.unparse(annotation) if annotation else ""
        return self._types.get(name, "list" if name.startswith("list[") else "object")


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def extensions() -> Sequence[Extension]:
    """They are optional, so that the package installs where there is no compiler."""
    if os.environ.get("SMF_SKIP_COMPILING"):  # the Makefile's, while it only adds dependencies
        return []
    # Fused multiply-adds would make the results differ from the interpreter's, and from machine to machine.
    flags = [] if sys.platform == "win32" else ["-O3", "-funroll-loops", "-g0", "-ffp-contract=off"]
    return [
        Extension(f"{PACKAGE}.{unit}.{LISTING['EXTENSION']}", [], extra_compile_args=flags, optional=True)
        for unit in LISTING["UNITS"]
    ]


class BuildUnits(build_ext):
    def build_extensions(self) -> None:
        try:
            for extension in self.extensions:
                extension.sources = [self._translate(extension)]
        except ImportError:
            self.warn("Cython is not installed, so the filters will run slowly.")
            return
        self.parallel = len(self.extensions)
        super().build_extensions()

    def _translate(self, extension: Extension) -> str:
        """Returns the path of its C file."""
        import Cython
        from Cython.Build import cythonize

        directives = {"language_level": 3, "infer_types": True, "cdivision": True, "auto_pickle": False}
        directives |= dict.fromkeys(("boundscheck", "wraparound", "initializedcheck"), False)
        is_modern = not Cython.__version__.startswith("0.")
        if is_modern:
            directives["cpow"] = True
        unit = extension.name.partition(".")[2].rpartition(".")[0]
        source = Path(self.build_temp, *extension.name.split(".")).with_suffix(".pyx")
        text = Translation(unit, " noexcept" * is_modern).text()
        if not source.exists() or source.read_text(encoding="utf-8") != text:
            source.parent.mkdir(parents=True, exist_ok=True)
            source.write_text(text, encoding="utf-8")
        (translated,) = cythonize(
            Extension(extension.name, [str(source)]), compiler_directives=directives, quiet=True
        )
        return str(translated.sources[0])
