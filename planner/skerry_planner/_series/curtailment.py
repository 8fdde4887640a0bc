"""Restores the PV that a log never saw, because the controller was holding it back.

While PV is limited, the log shows only that the sun gave at least that much. The sky's clearness
is modelled as a Markov chain from hour to hour, learnt from the log itself. Each limited hour gets
its expected output, given its lower bound and the free-running hours of the same day. Where the
site has an irradiance sensor, that is believed instead.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from skerry_planner._arrays import Floats, Mask
from skerry_planner._formats import Table
from skerry_planner._series.clear_sky import Sky, fit_sky, sky_at

_CLEARNESS = np.linspace(0.03, 0.85, 16)
_TILTS = (0.0, 0.25, 0.5, 0.7)
_KW_PER_KW_M2 = 0.95
# Below this height (a sine), haze and the horizon say more than the sky does.
_LOW_SUN = 0.2
_ROUNDS = 8
_LIT_KW_PER_KW = 0.001
_LIMITED_SHARE = 0.1
_TRUSTED_SHARE = 0.6
_LEAST_SENSED_HOURS = 10


def restore_curtailed(table: Table) -> Table:
    frame = table.frame
    if not {"pv_kw_per_kw", "curtailing"} <= set(frame) or table.step_s > 3600:
        return table
    hourly = frame[["pv_kw_per_kw", "curtailing"]].resample("h").mean().dropna()
    days = pd.DatetimeIndex(hourly.index).normalize().unique().to_numpy()
    hours = pd.DatetimeIndex((days[:, None] + np.arange(24) * np.timedelta64(1, "h")).ravel())
    measured, share = hourly.reindex(hours).to_numpy().T
    limited = share >= _LIMITED_SHARE
    if not limited.any():
        return table

    known = ~np.isnan(measured)
    # A full battery can hold its chargers at nothing, in broad daylight.
    lit = limited | (measured > _LIT_KW_PER_KW)
    sky = sky_at(hours, *fit_sky(hours[known], lit[known]))
    expected = _expected(sky, measured, limited)
    guessed = limited
    if "ghi_w_m2" in frame:
        ghi_kw_m2 = frame["ghi_w_m2"].resample("h").mean().reindex(hours).to_numpy(float) / 1000
        sensed = _sensed(sky, ghi_kw_m2, measured, lit & ~limited)
        guessed = limited & np.isnan(sensed)
        expected = np.where(guessed, expected, np.maximum(sensed, measured))

    # Only the limited part of an hour was held back.
    lost = pd.Series(np.where(limited, expected - measured, 0.0), hours)
    extra = frame["curtailing"].fillna(0) * lost.reindex(frame.index, method="ffill").fillna(0)
    restored = frame["pv_kw_per_kw"] + extra
    part = extra.sum() / restored.sum()
    by_sensor = guessed.sum() < limited.sum() / 2
    how = (
        "the site's irradiance sensor"
        if by_sensor
        else "the sun's path and the clearness of each day's unlimited hours"
    )
    note = (
        f"PV was limited in {limited.sum():,} hours of the log. Their full output is estimated "
        f"from {how}; it makes up {part:.0%} of the PV yield used."
    )
    if part > _TRUSTED_SHARE and not by_sensor:
        note += " With so little measured, the yield may be 10% or more out."
    return replace(
        table, frame=frame.assign(pv_kw_per_kw=restored), warnings=[*table.warnings, note]
    )


def _sensed(sky: Sky, ghi_kw_m2: Floats, measured: Floats, free: Mask) -> Floats:
    """The output that a level sensor implies, scaled and tilted to match the unlimited hours."""
    day = (sky.height().max(axis=1) > 0) & (ghi_kw_m2 > 0)
    judges = free & day & (sky.height().mean(axis=1) > _LOW_SUN)
    if judges.sum() < _LEAST_SENSED_HOURS:
        return np.full_like(measured, np.nan)
    level = sky.during(day).sunlight_kw_m2(_CLEARNESS, 0.0)
    nearest = np.abs(level - ghi_kw_m2[day, None]).argmin(axis=1, keepdims=True)
    fits = []
    for tilt in _TILTS:
        gains = sky.during(day).sunlight_kw_m2(_CLEARNESS, tilt) / np.maximum(level, 1e-9)
        plane = ghi_kw_m2.copy()
        plane[day] *= np.take_along_axis(gains, nearest, axis=1)[:, 0]
        output = np.minimum(plane * measured[judges].sum() / plane[judges].sum(), 1.0)
        fits.append((np.abs(output - measured)[judges].sum(), output))
    sensed: Floats = min(fits, key=lambda fit: fit[0])[1]
    return sensed


def _expected(sky: Sky, measured: Floats, limited: Mask) -> Floats:
    """Tries several tilts, and believes the one that explains the log best."""
    from scipy.special import ndtr

    known = ~np.isnan(measured)
    day = sky.height().max(axis=1) > 0
    telling = sky.height().mean(axis=1) > _LOW_SUN
    fits = []
    for tilt in _TILTS:
        outputs = np.zeros((len(measured), len(_CLEARNESS)))
        sunlight = sky.during(day).sunlight_kw_m2(_CLEARNESS, tilt)
        outputs[day] = np.minimum(_KW_PER_KW_M2 * sunlight, 1.0)
        noise = 0.036 * outputs[:, -1:] + 0.012
        z = (outputs - measured[:, None]) / noise
        # The floor keeps one odd hour from ruling a whole day.
        likelihood = np.where(limited[:, None], ndtr(z), np.exp(-z * z / 2) / noise) + 1e-3
        likelihood[~(telling & known)] = 1.0
        score, belief = _learn(likelihood.reshape(-1, 24, len(_CLEARNESS)), telling.reshape(-1, 24))
        at_least = np.maximum(outputs, measured[:, None])
        fits.append((score, (belief.reshape(outputs.shape) * at_least).sum(axis=1)))
    expected: Floats = max(fits, key=lambda fit: fit[0])[1]
    return expected


def _learn(likelihood: Floats, telling: Mask) -> tuple[float, Floats]:
    """Baum-Welch over [day, hour, clearness]. Returns the log-likelihood and each hour's belief."""
    prior = np.exp(-np.abs(_CLEARNESS[:, None] - _CLEARNESS) / 0.15)
    prior /= prior.sum(axis=1, keepdims=True)
    transition, climate = prior, np.full(len(prior), 1 / len(prior))
    # Around dawn and dusk the sky is taken to stay as it was in the nearest telling hour.
    moves = (telling & np.roll(telling, 1, axis=1))[..., None]
    forward, belief = np.empty_like(likelihood), np.empty_like(likelihood)
    for _ in range(_ROUNDS):
        score, state = 0.0, np.tile(climate, (len(likelihood), 1))
        for hour in range(24):
            state = np.where(moves[:, hour], state @ transition, state) * likelihood[:, hour]
            total = state.sum(axis=1, keepdims=True)
            score += float(np.log(total).sum())
            state = forward[:, hour] = state / total

        backward, counts = np.ones_like(state), np.zeros_like(prior)
        for hour in reversed(range(24)):
            joint = forward[:, hour] * backward
            belief[:, hour] = joint / joint.sum(axis=1, keepdims=True)
            ahead, before = likelihood[:, hour] * backward, forward[:, hour - 1]
            if hour:
                total = (before @ transition * ahead).sum(axis=1, keepdims=True)
                counts += transition * ((before * moves[:, hour] / total).T @ ahead)
            backward = np.where(moves[:, hour], ahead @ transition.T, ahead)
            backward /= backward.sum(axis=1, keepdims=True)

        # Mornings are seen more often than noons, so the chain is made the same in both directions.
        counts = (counts + counts.T) / 2 + 2 * prior
        transition = counts / counts.sum(axis=1, keepdims=True)
        climate = counts.sum(axis=1) / counts.sum()
    return score, belief
