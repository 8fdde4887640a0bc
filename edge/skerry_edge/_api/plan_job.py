"""Runs one plan at a time in a child process, so that the service never loads the planner."""

import asyncio
import json
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import Any, Literal

from pydantic import BaseModel

from skerry_edge._gateway import Gateway

_REPORTS_KEPT = 10
_LONGEST_S = 3600


class PlanState(BaseModel):
    """`report` is the path of the newest report, even while another plan runs."""

    state: Literal["idle", "running", "done", "failed", "cancelled"] = "idle"
    stage: Literal["starting", "reading", "searching", "varying", "pricing"] | None = None
    progress: float = 0.0
    error: str | None = None
    report: str | None = None


class PlanJob:
    def __init__(self, gateway: Gateway) -> None:
        self.folder = gateway.site.data_dir / "plans"
        self._gateway = gateway
        self._task: asyncio.Task[None] | None = None
        reports = self._reports()
        self.state = PlanState(report=f"/reports/{reports[-1].name}" if reports else None)

    def start(self, study: dict[str, Any]) -> None:
        self.state = PlanState(state="running", stage="starting", report=self.state.report)
        self._task = asyncio.create_task(self._run(study))

    async def cancel(self) -> bool:
        if self._task is None or not self._task.cancel():
            return False
        await asyncio.wait([self._task])
        self.state = PlanState(state="cancelled", report=self.state.report)
        return True

    async def _run(self, study: dict[str, Any]) -> None:
        report = self.folder / f"{secrets.token_hex(16)}.html"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            async with asyncio.timeout(_LONGEST_S):
                error = await self._in_child(study, report)
            for old in self._reports()[:-_REPORTS_KEPT]:
                old.unlink()
        except TimeoutError:
            error = "The plan took more than an hour. Narrow its bounds."
        except OSError as failure:
            error = f"The plan could not be run: {failure.strerror}."
        if error:
            self.state = PlanState(state="failed", error=error, report=self.state.report)
        else:
            self.state = PlanState(state="done", progress=1.0, report=f"/reports/{report.name}")

    async def _in_child(self, study: dict[str, Any], report: Path) -> str | None:
        """The child reads one JSON document, and prints a line for each advance or an error."""
        site, error = self._gateway.site, None
        request = {
            "study": study,
            "study_file": site.study,
            "site_file": self._gateway.site_file,
            "report": report,
        }
        command = (sys.executable, "-P", "-m", "skerry_planner._cli.replan")
        child = await asyncio.create_subprocess_exec(
            *command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL
        )
        assert child.stdin
        assert child.stdout
        try:
            child.stdin.write(json.dumps(request, default=str).encode())
            child.stdin.close()
            async for line in child.stdout:
                with suppress(ValueError):
                    news = json.loads(line)
                    error = news.pop("error", None)
                    self.state = self.state.model_copy(update=news)
            if await child.wait() and not error:
                error = "The planner stopped without a result. The gateway may be short of memory."
        finally:
            if child.returncode is None:
                child.kill()
                await child.wait()
        return error

    def _reports(self) -> list[Path]:
        with suppress(OSError):
            return sorted(self.folder.glob("[0-9a-f]*.html"), key=lambda path: path.stat().st_mtime)
        return []
