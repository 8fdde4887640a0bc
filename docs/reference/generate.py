"""Writes the pages beside it, from the models, the commands and the public names."""

import ast
import inspect
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from enum import Enum
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer
from pydantic import AfterValidator
from pydantic.fields import FieldInfo

import skerry_edge
import skerry_planner
from skerry_edge._cli.app import build
from skerry_edge._profiles import Profile
from skerry_edge._site import Address, Device, Site
from skerry_edge._system import TomlTable, check_fraction, check_rate
from skerry_planner._finance import Project
from skerry_planner._finance.subsidy_fund import Assumptions
from skerry_planner._study import Range, Study
from skerry_planner._tariff.schedule import Schedule
from skerry_sim._faults.scenario import Scenario

_FILES: dict[str, tuple[str, type[TomlTable]]] = {
    "site": ("The site file", Site),
    "profile": ("A profile", Profile),
    "scenario": ("A fault scenario", Scenario),
    "study": ("The study file", Study),
    "project": ("A project file", Project),
    "schedule": ("A tariff schedule", Schedule),
    "fund": ("A fund file", Assumptions),
}
_MARK = "<!-- Written by `make reference`. Edit the source, not this page. -->"
_RULES = "Unknown keys are errors, paths are relative to the file, and shares are fractions."
_WORDS: dict[Any, str] = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    date: "date",
    Path: "path",
    Address: "text",
    Profile: "text",
    Range: "number, or [low, high]",
}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def pages() -> dict[str, str]:
    parts = {
        name: [f"# {title}", _doc(model), _RULES, *_tables(model, "", {})]
        for name, (title, model) in _FILES.items()
    }
    parts["commands"] = ["# Commands", *_commands(typer.main.get_command(build("")), "skerry")]
    parts["python"] = ["# Python", "Every other name is private.", *_names()]
    return {
        f"{name}.md": "\n\n".join(filter(None, [_MARK, *own])) + "\n" for name, own in parts.items()
    }


def _tables(model: type[TomlTable], path: str, seen: dict[type, str]) -> Iterator[str]:
    """A model's keys, and then the tables within it. Those that every device has stand once."""
    own = dict(model.model_fields)
    if issubclass(model, Device) and model is not Device:
        own = {name: field for name, field in own.items() if name not in Device.model_fields}
    rows, inner = [], []
    for name, field in own.items():
        key, meaning = field.alias or name, _meanings(model).get(name, "")
        if (nested := _nested(field.annotation)) and nested[0] is not Profile:
            inner.append((f"{path}{key}", meaning, *nested))
        elif meaning:
            kind = _type(field.annotation, field.metadata)
            rows.append(
                (f"`{key}`", kind, _default(field) if model is not Assumptions else "", meaning)
            )
        else:
            raise ValueError(f"{model.__name__}.{name} has no docstring.")
    if rows:
        yield _table(("key", "type", "default", "meaning"), rows)
    for place, meaning, table, shape in inner:
        if issubclass(table, Device) and Device not in seen:
            seen[Device] = "every device"
            yield from ("## Every device", "Each of the kinds below has these keys too.")
            yield from _tables(Device, "<kind>.", seen)
        place += ".<name>" * (shape is dict)
        heading = f"`[[{place}]]`" if shape is tuple else f"`[{place}]`"
        yield from (f"## {heading}", meaning)
        if table in seen:
            yield f"It has the keys of {seen[table]}."
        else:
            seen[table] = heading
            yield "" if meaning else _doc(table)
            yield from _tables(table, f"{place}.", seen)


def _nested(hint: Any) -> tuple[type[TomlTable], Any] | None:
    """The table that a field holds, and whether in a tuple or a dict."""
    if isinstance(hint, type) and issubclass(hint, TomlTable):
        return hint, None
    for table, shape in filter(None, map(_nested, get_args(hint))):
        return table, get_origin(hint) if get_origin(hint) in (tuple, dict) else shape
    return None


@cache
def _meanings(model: type) -> dict[str, str]:
    """The string below each field."""
    found = {}
    for base in reversed(model.__mro__[: model.__mro__.index(TomlTable)]):
        [source] = ast.parse(inspect.getsource(base)).body
        assert isinstance(source, ast.ClassDef)
        for line, below in pairwise(source.body):
            match line, below:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    found[name] = " ".join(text.split())
    return found


def _type(hint: Any, rules: Sequence[Any] = ()) -> str:
    origin, args = get_origin(hint), get_args(hint)
    if origin is Annotated:
        inner = [x for rule in args[1:] for x in getattr(rule, "metadata", [rule])]
        return _type(args[0], [*rules, *inner])
    if origin in (Union, UnionType):
        return " or ".join(_type(arg, rules) for arg in args if arg is not NoneType)
    if origin is Literal or (isinstance(hint, type) and issubclass(hint, Enum)):
        return ", ".join(f"`{json.dumps(choice)}`" for choice in args or hint)
    if origin is tuple:
        return f"list of {_type(args[0])}" if ... in args else f"[{', '.join(map(_type, args))}]"
    if origin in (dict, Mapping):
        return f"table of {_type(args[1])}"
    if any(isinstance(r, AfterValidator) and r.func in (check_fraction, check_rate) for r in rules):
        return "fraction"
    bounds = [
        f"{sign} {getattr(r, key):g}"
        for key, sign in _BOUNDS.items()
        for r in rules
        if hasattr(r, key)
    ]
    return f"{_WORDS[hint]} {' and '.join(bounds)}".strip()


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    value = value.low if isinstance(value, Range) else value
    if value in (None, (), {}, ""):
        return ""
    return f"{value:.5g}" if type(value) in (int, float) else f"`{json.dumps(value, default=str)}`"


def _commands(command: Any, name: str) -> Iterator[str]:
    about, _, example = (command.help or "").partition("Example: ")
    shown = [p for p in command.params if not getattr(p, "hidden", False)]
    arguments = [p.metavar or p.name.upper() for p in shown if p.param_type_name == "argument"]
    yield from (f"## `{' '.join([name, *arguments])}`", " ".join(about.split()))
    yield f"    {' '.join(example.split())}"
    if options := [p for p in shown if p.param_type_name == "option"]:
        records = (option.get_help_record(typer.Context(command)) for option in options)
        yield _table(("option", "meaning"), [(f"`{usage}`", text) for usage, text in records])
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _names() -> Iterator[str]:
    for package in (skerry_edge, skerry_planner):
        for name in package.__all__:
            thing = getattr(package, name)
            yield f"## `{package.__name__}.{name}`"
            if inspect.isfunction(thing):
                bare = inspect.signature(thing)
                plain = [p.replace(annotation=p.empty) for p in bare.parameters.values()]
                yield f"    {name}{bare.replace(parameters=plain, return_annotation=bare.empty)}"
            yield _doc(thing)
            if is_dataclass(thing):
                public = (f"`{f.name}`" for f in fields(thing) if not f.name.startswith("_"))
                yield f"Fields: {', '.join(public)}."


def _doc(thing: Any) -> str:
    return inspect.cleandoc(thing.__doc__ or "")


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in lines)


if __name__ == "__main__":
    for file_name, page in pages().items():
        Path(__file__).with_name(file_name).write_text(page, encoding="utf-8")
