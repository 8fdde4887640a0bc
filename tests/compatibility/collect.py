"""Finds the public surface of the installed Skerry, by public means alone."""

import csv
import dataclasses
import inspect
import json
import re
from contextlib import suppress
from importlib.metadata import entry_points
from pathlib import Path
from typing import get_args, get_type_hints

import typer
from prometheus_client.parser import text_string_to_metric_families

import skerry_edge
import skerry_planner
from compatibility.island import wait_for
from compatibility.names import CHOICES, REQUIRES

REFERENCE = Path(__file__).parents[2] / "docs/reference"
FILES = ("site", "study", "profile", "scenario", "project", "schedule", "fund")
# These are keyed by data, such as a device's name or a port, and not by field names.
KEYED_BY_DATA = {
    *("devices", "gensets", "buses", "points", "readings", "states", "kinds"),
    *("columns", "coverage", "duration", "bonuses"),
}
# What these hold depends on what the controller did, or on the machine.
UNSTEADY = {"alarms", "problems"}

# Each runs in the island's folder.
JSON_COMMANDS = (
    "backup site.toml copy.sqlite",
    "check site.toml",
    "compare --site site.toml",
    "evaluate design.toml --site site.toml",
    "fund",
    "hydro --region tamsui --area 119.8 --head 11",
    "init new",
    "inspect ../export.csv",
    "operate site.toml --acknowledge all",
    "plan study.toml --site site.toml",
    "profiles",
    "replay site.toml --days 0.1 --step 3600 --data-dir replayed",
    "replay site.toml --faults scenario.toml",
    "tariff --site site.toml",
    "tariff capex --sample 69000 --sample 72916",
    "tariff formula --capex 57000 --om-ratio 0.026 --annual-kwh 1250 --wacc 0.0525",
    "tariff list --year 2020",
    "tariff om --cost 8323",
    "tariff rate --year 2017 --technology solar-rooftop --kw 86 --island",
    "tariff stepped --flat 5.0946 --first 5.8015 --wacc 0.0605",
    "tariff wacc --risk-free 0.0137 --credit-premium 0.02 --equity-premium 0.0431",
    "value --example guangdong-onshore",
)


def python():
    public = {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in (skerry_edge, skerry_planner)
        for name in package.__all__
        if hasattr(package, name)
    }
    for path, thing in public.items():
        yield tuple(path.split("."))
        if not inspect.isclass(thing):
            yield from _parameters(path, thing) if callable(thing) else ()
        elif issubclass(thing, Exception):
            yield from ((f"{path} bases", b.__name__) for b in thing.__mro__[1:] if _is_public(b))
        else:
            yield from _members(path, thing)
            # Only an input is built by its caller. A result is free to gain fields.
            if all(p.default is not p.empty for p in inspect.signature(thing).parameters.values()):
                yield from _parameters(path, thing)


def _is_public(cls):
    return cls.__module__ == "builtins" or cls.__name__ in (
        *skerry_edge.__all__,
        *skerry_planner.__all__,
    )


def _parameters(path, function):
    parameters = dict(inspect.signature(function).parameters)
    if parameters.pop("self", None):
        yield f"{path}()", "self"
    for index, p in enumerate(parameters.values()):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield f"{path}()", "*" if p.kind is p.VAR_POSITIONAL else "**"
            continue
        if p.kind is not p.POSITIONAL_ONLY:
            yield f"{path}()", p.name
        if p.kind is not p.KEYWORD_ONLY:
            yield f"{path}() positions", f"{index}={p.name}"
        if p.default is p.empty:
            yield f"{path}(){REQUIRES}", p.name
        else:
            yield f"{path}() defaults", f"{p.name}={p.default!r}".replace(", ", ",")


def _members(path, cls, within=()):
    """A result's parts go by the way to them, since their classes' names are private."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("skerry_")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    hints = _hints(cls)
    for name in (name for name in names if not name.startswith("_")):
        yield path, name
        member = inspect.getattr_static(cls, name, None)
        if getter := getattr(member, "fget", None) or getattr(member, "func", None):
            hints[name] = _hints(getter).get("return")
        elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield from _parameters(f"{path}.{name}", getattr(cls, name))
        for part in _classes(hints.get(name)):
            if _is_public(part):
                yield f"{path}.{name} holds", part.__name__
            elif part not in (cls, *within):
                yield from _members(f"{path}.{name}", part, (cls, *within))


def _hints(thing):
    # A hint may name a class that is imported only for the type checker.
    with suppress(NameError):
        return get_type_hints(thing)
    return {f.name: f.type for f in dataclasses.fields(thing)} if inspect.isclass(thing) else {}


def _classes(hint):
    if inspect.isclass(hint) and hint.__module__.startswith("skerry_"):
        yield hint
    for argument in get_args(hint):
        yield from _classes(argument)


def commands():
    app = typer.Typer(add_completion=False)
    for point in entry_points(group="skerry.commands"):
        if isinstance(command := point.load(), typer.Typer):
            app.add_typer(command, name=point.name)
        else:
            app.command(point.name)(command)
    return _command("skerry", typer.main.get_command(app))


def _command(path, command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for p in command.params:
        if p in arguments:
            # A caller gives an argument by its place, and never says its name.
            names = [f"argument {arguments.index(p) + 1}"]
            many = p.nargs == -1
        else:
            values = "" if p.is_flag else " X" * p.nargs
            names = [f"{flag}{values}" for flag in (*p.opts, *p.secondary_opts)]
            many = p.multiple
        yield from ((path, name) for name in names)
        yield from ((f"{path} repeats", name) for name in names if many)
        if p.required:
            yield path + REQUIRES, names[0]
        if p not in arguments:
            # Typer's attributes for choices move between versions, but the help shows them.
            usage, _ = p.get_help_record(typer.Context(command)) or ("", "")
            choices = re.findall(r"[\w-]+(?=\|)|(?<=\|)[\w-]+", usage)
            yield from ((f"{path} {p.opts[0]}{CHOICES}", choice) for choice in choices)
    for name, inner in getattr(command, "commands", {}).items():
        yield path, name
        yield from _command(f"{path} {name}", inner)


def file_keys():
    for file in FILES:
        page = (REFERENCE / f"{file}.md").read_text("utf-8")
        top, *parts = re.split(r"(?m)^## (.*)$", page)
        tables = {
            head.strip("`[]"): text for head, text in zip(parts[::2], parts[1::2], strict=True)
        }
        yield from _keys(file, top)
        # The page gives once what every kind of device has, ahead of the kinds.
        common = {t: tables[t] for t in tables if t == "Every device" or t.startswith("<kind>")}
        among_devices = False
        for table, text in tables.items():
            if table in common:
                among_devices = True
                continue
            if same := re.search(r"It has the keys of `\[+(.*?)\]+`", text):
                text = tables[same[1]]
            yield tuple(f"{file}.{table}".removesuffix(".<name>").rsplit(".", 1))
            yield from _keys(f"{file}.{table}", text)
            for name, shared in common.items() if among_devices else ():
                place = re.sub("Every device|<kind>", table, name)
                yield from _keys(f"{file}.{place}", shared)


def _keys(table, text):
    for key, kind, default in re.findall(r"(?m)^\| `(.+?)` \| (.*?) \| (.*?) \|", text):
        yield table, key
        if default == "required":
            yield table + REQUIRES, key
        for choice in re.findall(r'`"?(.+?)"?`', kind):
            yield f"{table}.{key}{CHOICES}", choice


def _fields(owner, value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from _fields(owner, item, f"{path}[]")
    elif isinstance(value, dict):
        by_data = path.rpartition(".")[2] in KEYED_BY_DATA
        for key, inner in value.items():
            if not by_data:
                yield f"{owner} {path}".strip(), key
            if key not in UNSTEADY:
                yield from _fields(owner, inner, f"{path}.{'*' if by_data else key}")


def _printed(skerry, line, owner):
    run = skerry(*line.split(), "--json")
    # Exit code 1 is a verdict on the site or the machine, and still comes with a document.
    assert run.code in (0, 1), f"skerry {line}: {run.err}"
    assert run.out, f"skerry {line}: {run.err}"
    return _fields(owner, json.loads(run.out))


def json_fields(skerry):
    for line in JSON_COMMANDS:
        words = re.match(r"[a-z]+( [a-z]+(?= --))?", line)[0]
        yield from _printed(skerry, line, words + " --faults" * ("--faults" in line))


def live_json_fields(skerry, service):
    for name in ("doctor", "health", "probe"):
        yield from _printed(skerry, f"{name} site.toml", name)
    yield from _printed(skerry, f"scan tcp://127.0.0.1:{service.ports[5020]} --units 1", "scan")


def routes(service):
    api = service.http.get("/openapi.json").json()
    for path, methods in api["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            for parameter in operation.get("parameters", ()):
                name = f"{parameter['in']} {parameter['name']}"
                yield route, name
                if parameter.get("required"):
                    yield route + REQUIRES, name
            body = operation.get("requestBody", {})
            yield from _schema(api, f"{route} body", _json_of(body), is_input=True)
            for code, response in operation["responses"].items():
                if code.startswith("2"):
                    yield route, code
                    yield from _schema(api, f"{route} gives", _json_of(response))


def _json_of(message):
    return message.get("content", {}).get("application/json", {}).get("schema", {})


def _schema(api, owner, schema, path="", *, is_input=False):
    if "$ref" in schema:
        schema = api["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    place, properties = f"{owner} {path}".strip(), schema.get("properties", {})
    yield from ((place, name) for name in properties)
    if is_input:
        yield from ((place + REQUIRES, name) for name in schema.get("required", ()))
        choices = schema.get("propertyNames", schema).get("enum", ())
        yield from ((place + CHOICES, str(choice)) for choice in choices)
    parts = [
        *((f".{name}", inner) for name, inner in properties.items()),
        *(("", inner) for key in ("anyOf", "oneOf", "allOf") for inner in schema.get(key, ())),
        ("[]", schema.get("items")),
        (".*", schema.get("additionalProperties")),
    ]
    for step, inner in parts:
        if isinstance(inner, dict):
            yield from _schema(api, owner, inner, path + step, is_input=is_input)


def answers(service):
    """What the service sends, where its description leaves the fields out."""
    get = service.http.get
    for path in ("/", "/docs", "/openapi.json"):
        yield f"GET {path}", str(get(path).status_code)
    for path in ("/healthz", "/api/v1/history", "/api/v1/status"):
        yield from _fields(f"GET {path}", get(path).json())
    yield from _fields("a refusal", get("/api/v1/history?step=never").json())
    event = re.search(r"(?m)^data: (.*)", get("/api/v1/stream?limit=1").text)
    yield from _fields("GET /api/v1/stream", json.loads(event[1]))
    header = next(csv.reader(get("/api/v1/history.csv").text.splitlines()))
    yield from (("GET /api/v1/history.csv", column) for column in header)


def metrics(service):
    for family in text_string_to_metric_families(service.http.get("/metrics").text):
        for sample in family.samples if family.name.startswith("skerry_") else ():
            yield from ((f"{family.type} {sample.name}", label) for label in sample.labels)


def mqtt(service):
    topics = {f"skerry/kept/{name}" for name in ("online", "status", "history", "events")}
    wait_for(lambda: topics <= service.heard.copy().keys())
    for topic, payload in service.heard.copy().items():
        yield "topics", topic
        if topic in topics:
            # Only a replayed record has this, and the last one heard may be the service's own.
            fields = _fields(topic, json.loads(payload))
            yield from (pair for pair in fields if pair[1] != "simulated")


STATIC = {"python": python, "commands": commands, "file-keys": file_keys}
SERVED = {"routes": routes, "answers": answers, "metrics": metrics, "mqtt": mqtt}
