"""Keeps an energy counter going through wraps and resets."""

from dataclasses import dataclass


@dataclass(slots=True)
class Counter:
    total_kwh: float
    _last_kwh: float
    _last_s: float

    def update(
        self, kwh: float, now_s: float, count_kwh: float, span_kwh: float, max_kw: float
    ) -> float:
        """`count_kwh` is one count, and `span_kwh` is where the register wraps.

        Of a plain step, a wrap and a restart from zero, the first that is possible is believed.
        """
        possible_kwh = max_kw * (now_s - self._last_s) / 3600 + 1.5 * count_kwh
        step_kwh = kwh - self._last_kwh
        guesses = (step_kwh, step_kwh + span_kwh, kwh)
        self.total_kwh += next((x for x in guesses if 0 <= x <= possible_kwh), 0.0)
        # A slow point repeats between its reads, and the next step covers all of that time.
        if step_kwh:
            self._last_kwh, self._last_s = kwh, now_s
        return self.total_kwh
