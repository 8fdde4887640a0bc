"""What a check has to say."""

from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    detail: str
    cure: str | None = None


def ok(detail: str) -> Finding:
    return Finding(Verdict.OK, detail)


def warning(detail: str, cure: str) -> Finding:
    return Finding(Verdict.WARNING, detail, cure)


def failed(detail: str, cure: str) -> Finding:
    return Finding(Verdict.FAILED, detail, cure)
