"""The controller in a closed loop with EPRI's OpenDER, a PV inverter that we did not write."""

import asyncio
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import pytest
from opender import DER, DER_PV
from pytest import approx

from islands import Records
from skerry_edge._control import Controller, EnergyRecorder
from skerry_edge._site import load_site
from skerry_edge._system import VirtualClock
from skerry_sim._plant import TYPICAL, Array, Conditions, Plant
from skerry_sim._replay.direct import DirectPoller

SITE = load_site(Path(__file__).parents[2] / "island.toml")
MINIMUM_KW = 60
STEP_S = 0.5
# IEEE 1547's defaults, which OpenDER keeps.
ENTER_DELAY_S = ENTER_RAMP_S = 300


class OpenDerArray(Array):
    """Its ramps, trips and return are all OpenDER's. Only its meter is the plant's."""

    def __init__(self, spec, habits):
        super().__init__(spec, habits)
        watts = 1000 * spec.rated_kw
        self.der = DER_PV(
            NP_P_MAX=watts,
            NP_VA_MAX=watts,
            NP_P_MAX_OVER_PF=0.9 * watts,
            NP_P_MAX_UNDER_PF=0.9 * watts,
            NP_Q_MAX_INJ=0.44 * watts,
            NP_Q_MAX_ABS=0.44 * watts,
        )
        self._output_kw = 0.0

    def command(self, kw):
        self.der.der_file.AP_LIMIT_ENABLE = kw is not None
        if kw is not None:
            self.der.der_file.AP_LIMIT = min(max(kw / self.rated_kw, 0.0), 1.0)

    def connect(self, on):
        self.der.der_file.ES_PERMIT_SERVICE = on

    def pass_time(self, seconds, *, live):
        assert seconds == DER.t_s
        self.der.update_der_input(p_dc_kw=self.available_kw, v_pu=float(live), f=60.0)
        self.der.run()
        self._output_kw = float(self.der.p_out_kw)

    def shine(self, kw_per_kw, *, live=True):
        self.available_kw, self.is_dark = self.rated_kw * kw_per_kw, kw_per_kw <= 0
        self.kw = min(self._output_kw, self.available_kw) if live else 0.0
        return self.kw


class Truth(NamedTuple):
    diesel_kw: float
    pv_kw: float
    battery_kw: float


class Village:
    def __init__(self, load_kw, soc, seed):
        self.load_kw, self.sun = load_kw, 0.0
        self.plant = Plant(SITE, Conditions(load_kw), soc=soc, habits=TYPICAL, seed=seed)
        self.roof, self.totals = self.plant.arrays["roof"], self.plant.totals
        self.clock = VirtualClock()
        poller = DirectPoller(SITE, self.plant, self.clock)
        self.controller = Controller(SITE, poller, self.clock, EnergyRecorder(SITE, Records(), 3))

    def run(self, seconds, sun=None):
        """The sun moves evenly to `sun`. Gives the plant's true powers, a second apart."""
        return asyncio.run(self._run(seconds, self.sun, self.sun if sun is None else sun))

    async def _run(self, seconds, from_sun, to_sun):
        trace, plant = [], self.plant
        for second in range(1, seconds + 1):
            self.sun = from_sun + (to_sun - from_sun) * second / seconds
            plant.set_conditions(Conditions(self.load_kw, self.sun))
            await self.controller.cycle()
            for _ in range(round(1 / STEP_S)):
                plant.advance(STEP_S)
            self.clock.now_s += 1
            diesel_kw = sum(genset.kw for genset in plant.gensets.values())
            trace.append(Truth(diesel_kw, self.roof.kw, plant.inverters["pcs"].kw))
        return trace

    def diesel_kw(self):
        return mean(truth.diesel_kw for truth in self.run(30))


@pytest.fixture(params=[0.6, 1.0], ids=["battery has room", "battery is full"])
def village(request, monkeypatch):
    """A load of 150 kW, with 225 kW of sun."""
    monkeypatch.setattr(DER, "t_s", STEP_S)
    monkeypatch.setattr("skerry_sim._plant.plant.Array", OpenDerArray)
    village = Village(150, soc=request.param, seed=1)
    village.run(20)
    village.run(30, sun=0.9)
    village.run(100)
    return village


def test_the_genset_settles_near_its_minimum(village):
    assert village.diesel_kw() == approx(MINIMUM_KW, abs=5)
    assert 80 < village.roof.kw < village.roof.available_kw
    assert (village.totals.trips, village.totals.reverse_power_s) == (0, 0)


def test_a_step_down_and_up_in_the_load_trips_nothing(village):
    for load_kw in (90, 170):
        village.load_kw = load_kw
        village.run(80)
        assert (village.totals.trips, village.totals.blackout_s) == (0, 0)
        assert village.diesel_kw() == approx(MINIMUM_KW, abs=10)


def test_a_passing_cloud_trips_nothing(village):
    village.run(5, sun=0.15)
    assert village.run(40)[-1].pv_kw == approx(0.15 * 250)
    village.run(5, sun=1.0)
    village.run(80)
    assert (village.totals.trips, village.totals.blackout_s) == (0, 0)
    assert village.diesel_kw() == approx(MINIMUM_KW, abs=5)


def test_the_return_of_the_pv_causes_no_second_blackout(village):
    village.plant.gensets["g1"].trip("overcurrent")
    village.run(10)
    assert (village.plant.live, village.roof.der.der_status) == (False, "Trip")
    waiting = village.run(ENTER_DELAY_S)
    assert village.plant.live
    assert max(truth.pv_kw for truth in waiting) == 0
    village.run(ENTER_RAMP_S + 60)
    assert (village.totals.blackouts, village.totals.trips) == (1, 0)
    assert village.diesel_kw() == approx(MINIMUM_KW, abs=5)
    assert village.roof.kw > 80


def test_an_inverter_that_drops_its_limit_is_taken_off_the_bus(village, monkeypatch):
    monkeypatch.setattr(village.roof, "command", lambda _: None)
    village.roof.der.der_file.AP_LIMIT = 1.0
    village.load_kw = 70
    village.run(10)
    assert (village.roof.der.der_file.ES_PERMIT_SERVICE, village.roof.kw) == (False, 0)
    village.run(30 + ENTER_DELAY_S + ENTER_RAMP_S)
    assert (village.totals.trips, village.totals.blackout_s) == (0, 0)
