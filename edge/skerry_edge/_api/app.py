"""The routes."""

from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Response
from fastapi.responses import HTMLResponse

from skerry_edge._api.status import Status, status_of
from skerry_edge._clock import Clock
from skerry_edge._control.controller import Controller


def create_app(controller: Controller, clock: Clock) -> FastAPI:
    # FastAPI's own documentation pages load from a CDN, which an island does not have.
    app = FastAPI(title="Skerry", version=version("skerry"), docs_url=None, redoc_url=None)
    page = Path(__file__).with_name("page.html").read_text("utf-8")
    site = controller.site

    @app.get("/", response_class=HTMLResponse, include_in_schema=False)
    async def index() -> str:
        return page

    @app.get("/api/v1/status")
    async def status() -> Status:
        """The last completed cycle."""
        return status_of(site, controller.last)

    @app.get("/healthz", responses={503: {"description": "Cycles are not completing."}})
    async def healthz(response: Response) -> dict[str, bool]:
        """200 while cycles complete, whatever the state of the devices."""
        last = controller.last
        ok = last is not None and clock.monotonic() - last.finished_s <= site.control.stale_after_s
        response.status_code = 200 if ok else 503
        return {"ok": ok}

    return app
