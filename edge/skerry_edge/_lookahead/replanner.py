"""Makes each day's plan from the log, outside the control cycle."""

import threading
from contextlib import AbstractContextManager

from skerry_edge._control.controller import Controller
from skerry_edge._log.store import Store, open_store
from skerry_edge._lookahead.outlook import recent_error
from skerry_edge._lookahead.site_model import local_hours, logged_history, stored_kwh
from skerry_edge._process import beside
from skerry_edge._site import Strategy

_LOOK_S = 2.0


def is_due(controller: Controller) -> bool:
    """Once a day, or once an hour while there is no plan."""
    counsel, last = controller.counsel, controller.last
    if last is None or counsel.adviser is None or last.strategy is not Strategy.LOOK_AHEAD:
        return False
    hour, planned = int(local_hours(controller.site, last.snapshot.time)), counsel.adviser.planned
    return hour != counsel.tried_at and not (
        planned and hour // 24 * 24 <= planned.plan.start <= hour
    )


def replan(controller: Controller, store: Store, *, with_error: bool = True) -> None:
    site, counsel, last = controller.site, controller.counsel, controller.last
    assert last
    assert counsel.adviser
    hour = counsel.tried_at = int(local_hours(site, last.snapshot.time))
    history = logged_history(site, store, last.snapshot.time)
    counsel.adviser.replan(history, hour, stored_kwh(site, last.snapshot.soc or 0.0))
    counsel.failure = ""
    if with_error:
        counsel.recent_error = recent_error(history, hour)


def replanning(controller: Controller) -> AbstractContextManager[None]:
    closing = threading.Event()

    def work() -> None:
        while not closing.wait(_LOOK_S):
            if is_due(controller):
                try:
                    with open_store(controller.site.log_path, create=True) as store:
                        replan(controller, store)
                except Exception as error:
                    # Whatever it was, the island has a simpler strategy to go on with.
                    controller.counsel.failure = str(error) or repr(error)

    return beside("look-ahead", work, closing.set)
