"""Something that a device was seen to do wrong."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    kind: Literal["disobeys", "reading", "fuel"]
    device: str
    # A sentence that names the device and gives the evidence.
    message: str
