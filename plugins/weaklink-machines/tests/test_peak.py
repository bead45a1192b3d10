"""Judging one curve, whose true peak, offset and rate are known by construction."""

import numpy as np
import pytest
from planted.curves import ENDINGS, load_shares
from weaklink_machines.peak import find_peak

POINTS = 400


def loads(ending="zero", **shape):
    return 1000 * load_shares(np.random.default_rng(0), POINTS, ending, **shape)


def steady(load):
    return np.arange(len(load)) / (POINTS - 1)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("noise", [0, 0.002])
def test_a_sound_curve_gives_its_peak_and_rate_and_no_doubt(ending, sign, noise):
    load = loads(ending, noise=noise)
    peak = find_peak(sign * load, time=20 * steady(load), travel=sign * steady(load))
    assert peak.load == pytest.approx(load.max())
    assert peak.rate == pytest.approx(1000 / 20, rel=0.005)
    assert not any([peak.offset, peak.doubtful_offset, peak.drop, peak.spike, peak.flat_top])
    assert peak.rising == (ending == "none")


@pytest.mark.parametrize("offset", [60, -60, -1500])
def test_an_offset_is_taken_off_if_the_crosshead_moved_or_the_load_returned_to_it(offset):
    load = loads("drop", idle=0.2)
    assert find_peak(load + offset, travel=steady(load)).load == pytest.approx(1000)
    load = loads("zero", idle=0.2)
    assert find_peak(load + offset, time=steady(load)).load == pytest.approx(1000)


def test_one_noisy_sample_does_not_hide_an_offset():
    load = loads("drop", idle=0.2)
    load[5] += 3
    assert find_peak(load + 60, travel=steady(load)).load == pytest.approx(1000)


def test_a_preload_stays_in_and_is_doubted_only_if_nothing_shows_it_to_be_one():
    ramp = loads("drop")[30:]
    held = np.concatenate([np.full(60, ramp[0]), ramp])
    at_rest = np.concatenate([np.zeros(60), steady(ramp)])
    for peak, doubted in (
        (find_peak(ramp, travel=steady(ramp)), False),
        (find_peak(held, travel=at_rest), False),
        (find_peak(np.append(held, np.zeros(9))), False),
        (find_peak(held), True),
    ):
        assert (peak.load, peak.doubtful_offset > 0) == (1000, doubted)


def test_a_large_drop_is_found_but_not_a_dip_or_a_planned_unloading():
    load, travel = loads(), steady(loads())
    notch = np.interp(np.arange(len(load)), [200, 201, 260], [0, 1, 0])
    assert find_peak(load - 250 * notch, travel=travel).drop == pytest.approx(0.25, abs=0.01)
    assert find_peak(load - 40 * notch, travel=travel).drop == 0
    assert find_peak(load - 250 * notch, travel=travel - 0.25 * notch).drop == 0


def test_a_clipped_top_is_flat_but_a_rounded_one_in_whole_newtons_is_not():
    assert find_peak(loads().clip(max=900)).flat_top
    assert not find_peak(loads("neck", bend=1).round()).flat_top


def test_a_spike_is_found_and_stays_in_the_outline():
    load = np.linspace(0, 1000, 20_000)
    load[12_345] = 1400
    peak = find_peak(load)
    assert peak.spike
    assert peak.outline.shape[1] < 130
    assert (peak.outline[1].max(), peak.place) == (1400, 12_345)


def test_the_rate_leaves_out_the_slack_and_an_earlier_cycle():
    load = np.concatenate([np.zeros(300), loads()[:200], loads()[200::-1], loads()])
    assert find_peak(load, time=steady(load)).rate == pytest.approx(1000, rel=1e-3)
