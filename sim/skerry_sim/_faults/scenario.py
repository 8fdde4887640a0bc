"""A fault scenario file."""

import random
from typing import Literal, Self

from pydantic import Field, model_validator

from skerry_edge._site import Site
from skerry_edge._system import Fraction, NonNegative, Positive, TomlTable

LINK_FAULTS = ("lost", "late", "garbled", "sentinel")


class Fault(TomlTable):
    """Something that goes wrong, or a change of load or sun."""

    kind: Literal[
        "lost",
        "late",
        "garbled",
        "sentinel",
        "fail-start",
        "trip",
        "manual",
        "restart",
        "load",
        "sun",
    ]
    """What happens."""
    at_s: NonNegative
    """When it starts."""
    for_s: NonNegative = 0.0
    """How long it lasts, or how long a change of load or sun takes."""
    device: str | None = None
    """A name, a kind for all of that kind, or `"first genset"`."""
    to: NonNegative | None = None
    """The level that the load or the sun moves to, and stays at."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.kind in ("load", "sun") and self.to is None:
            raise ValueError("to is missing. Add the level that it changes to.")
        if self.kind not in ("load", "sun", "restart") and self.device is None:
            raise ValueError('device is missing. Add a name, or a kind such as "genset".')
        return self


class Scenario(TomlTable):
    """A scenario for `skerry replay --faults`."""

    title: str
    """Its name in the results."""
    seconds: int = Field(ge=1, le=86400)
    """How long it runs, after the lead-in."""
    load: Positive = 0.5
    """At the start, as a share of the first genset's rating."""
    sun: Fraction = 0.0
    """At the start, as a share of the PV's rating."""
    soc: Fraction = 0.8
    """The charge at the start."""
    lead_in_s: int = Field(0, ge=0, le=86400)
    """Calm running before the faults, so that the diesel can stop."""
    faults: tuple[Fault, ...] = Field((), alias="fault")


def random_scenario(site: Site, seed: int, seconds: int = 400) -> Scenario:
    """Faults in the first half, and time to recover in the second."""
    rng = random.Random(seed)
    faults: list[dict[str, object]] = []
    load = rng.uniform(0.4, 1.4)
    for _ in range(rng.randint(2, 6)):
        kind = rng.choice([*LINK_FAULTS, "lost", "fail-start", "restart", "load", "sun"])
        at_s = rng.randint(0, seconds * 2 // 5)
        fault: dict[str, object] = {
            "kind": kind,
            "at_s": at_s,
            "for_s": rng.randint(5, seconds * 3 // 5 - at_s),
        }
        if kind in ("load", "sun"):
            fault |= {
                "to": load * rng.uniform(0.77, 1.3) if kind == "load" else rng.random(),
                "for_s": rng.randint(20, 60),
            }
        elif kind != "restart":
            fault["device"] = rng.choice(
                site.gensets if kind == "fail-start" else site.devices
            ).name
        faults.append(fault)
    start = {"load": load, "sun": rng.random(), "soc": rng.uniform(0.5, 1.0)}
    return Scenario.model_validate(
        {"title": f"seed {seed}", "seconds": seconds, "fault": faults, **start}
    )
