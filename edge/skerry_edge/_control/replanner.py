"""Makes each day's plan from the log, outside the control cycle."""

import threading
from contextlib import AbstractContextManager

from skerry_edge._control.cycle import Controller
from skerry_edge._log import Store, open_store
from skerry_edge._lookahead import local_hours, logged_history, recent_error, stored_kwh
from skerry_edge._site import Strategy
from skerry_edge._system import beside

_LOOK_S = 2.0


def replan_is_due(controller: Controller) -> bool:
    """Once a day, or once an hour while there is no plan."""
    look_ahead, last = controller.look_ahead, controller.last
    if last is None or look_ahead.adviser is None or last.strategy is not Strategy.LOOK_AHEAD:
        return False
    hour, planned = (
        int(local_hours(controller.site, last.snapshot.time)),
        look_ahead.adviser.planned,
    )
    return hour != look_ahead.tried_at and not (
        planned and hour // 24 * 24 <= planned.plan.start <= hour
    )


def replan(controller: Controller, store: Store, *, with_error: bool = True) -> None:
    site, look_ahead, last = controller.site, controller.look_ahead, controller.last
    assert last
    assert look_ahead.adviser
    hour = look_ahead.tried_at = int(local_hours(site, last.snapshot.time))
    history = logged_history(site, store, last.snapshot.time)
    look_ahead.adviser.replan(history, hour, stored_kwh(site, last.snapshot.soc or 0.0))
    look_ahead.failure = ""
    if with_error:
        look_ahead.recent_error = recent_error(history, hour)


def replanning(controller: Controller) -> AbstractContextManager[None]:
    closing = threading.Event()

    def work() -> None:
        while not closing.wait(_LOOK_S):
            if replan_is_due(controller):
                try:
                    with open_store(controller.site.log_path, read_only=True) as store:
                        replan(controller, store)
                except Exception as error:
                    # Whatever it was, the island has a simpler strategy to go on with.
                    controller.look_ahead.failure = str(error) or repr(error)

    return beside("look-ahead", work, closing.set)
