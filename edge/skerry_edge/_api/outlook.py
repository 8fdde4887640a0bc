"""The route for look-ahead's plan."""

from fastapi import APIRouter
from pydantic import BaseModel

from skerry_edge._api.context import TheGateway
from skerry_edge._log import stamp
from skerry_edge._lookahead import ForecastError, local_hours, next_day, stored_kwh

router = APIRouter(prefix="/api/v1", tags=["Now"])


class Outlook(BaseModel):
    """Each list has a value for each hour. They are empty unless look-ahead has a plan."""

    time: list[str] = []
    series: dict[str, list[float]] = {}
    recent_error: ForecastError | None = None


@router.get("/outlook")
async def outlook(gateway: TheGateway) -> Outlook:
    """The next 24 hours if the median forecast comes true, and the forecast's recent error."""
    site, last, look_ahead = gateway.site, gateway.controller.last, gateway.controller.look_ahead
    planned = look_ahead.adviser and look_ahead.adviser.planned
    if not (
        last and last.advised and planned and look_ahead.powers and last.snapshot.soc is not None
    ):
        return Outlook()
    snapshot, kwh = last.snapshot, sum(bank.kwh for bank in site.batteries)
    time_h = max(local_hours(site, snapshot.time), planned.plan.start)
    rows = next_day(
        planned.plan,
        int(time_h),
        look_ahead.powers,
        stored_kwh(site, last.snapshot.soc),
        bool(snapshot.on_line),
    )
    series = {
        name: [round(row[name], 2) for row in rows]
        for name in ("load_kw", "diesel_kw", "renewable_kw", "battery_kw")
    }
    series["soc"] = [round(site.soc_window[0] + row["stored_kwh"] / kwh, 3) for row in rows]
    times = [stamp(site, round(snapshot.time + 3600 * (row["hour"] - time_h))) for row in rows]
    return Outlook(time=times, series=series, recent_error=look_ahead.recent_error)
