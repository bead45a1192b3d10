"""Units in headers and keys, from the file to the results."""

import numpy as np
import pandas as pd
import pytest
from making import SHORT

import weaklink
from weaklink import InputError
from weaklink.api.calls import request_of
from weaklink.reading.names import unit_in

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.caution.CautionWarning")

LOADS = np.array([217.9, 242.4, 256.8, 190.2, 208.7, 289.7, 231.0, 270.5])
# Three-point bending of a bar of 4 by 3 mm over 40 mm: 3 F L / (2 b d^2).
MPA = LOADS * 3 * 40 / (2 * 4 * 3**2)
SECTION = {"load": "load", "dimensions": {"width": "width", "depth": "depth"}}
LBF, PSI = 4.4482216152605, 0.006894757293168


def bars(load="N", width="mm", depth="mm"):
    sizes = {"N": 1, "kN": 1e3, "daN": 10, "lbs": LBF, "mm": 1, "cm": 10, "µm": 1e-3, "in": 25.4}
    columns = ("load", load, LOADS), ("width", width, 4), ("depth", depth, 3)
    return pd.DataFrame(
        {f"{name} ({u})" if u else name: value / sizes.get(u, 1) for name, u, value in columns}
    )


def specimens(table, span=40, unit=None, data=SECTION, **keys):
    keys = {"loading": {"name": "three_point", "span": span}, "data": data} | keys
    return request_of("fit", table, None, keys | {"material": {"unit": unit}}).specimens()


@pytest.mark.parametrize(
    ("table", "span"),
    [
        (bars(width="cm", depth="cm"), 4),
        (bars(width="cm", depth="cm"), "40mm"),
        (bars(load="kN"), "40"),
        (bars(load="daN"), "4 cm"),
        (bars("lbs", "in", "in"), "0.04m"),
        (bars(width="cm", depth="µm"), "40mm"),
    ],
)
def test_any_units_give_the_same_megapascals(table, span):
    found = specimens(table, span, "MPa")
    assert (found.unit, found.cautions) == ("MPa", ())
    np.testing.assert_allclose(found.strength, MPA, rtol=1e-9)


@pytest.mark.parametrize(
    ("table", "span", "unit", "size"),
    [
        (bars(), 40, "MPa", 1),
        (bars(load="kN"), 40, "GPa", 1000),
        (bars(width="cm", depth="cm"), 4, "N/cm²", 0.01),
        (bars("lbs", "in", "in"), "40mm", "psi", PSI),
        (bars(load="Zug"), 40, "Zug/mm²", 1),
        (bars(None, None, None), 40, None, 1),
    ],
)
def test_without_a_material_unit_the_numbers_stay_and_gain_their_unit(table, span, unit, size):
    found = specimens(table, span)
    assert found.unit == unit
    np.testing.assert_allclose(found.strength * size, MPA, rtol=1e-9)


def test_a_bare_key_is_in_the_unit_of_the_file_and_a_note_says_so():
    notes = specimens(bars(width="cm", depth="cm"), 4).notes
    assert any("loading.span was taken in cm" in note for note in notes)


@pytest.mark.parametrize(
    ("table", "span", "key"),
    [
        (bars(width="cm"), 40, "loading.span"),
        (bars(), "40kN", "loading.span"),
        (bars(), "40furlongs", "loading.span"),
        (bars("kN", None, None), 40, "data.units"),
        (bars(None, "cm", "cm"), 4, "data.units"),
        (bars(depth="Zoll"), "40mm", "data.units"),
        (bars(load="MPa"), 40, "data.load"),
    ],
)
def test_units_that_leave_the_result_in_doubt_are_refused(table, span, key):
    with pytest.raises(InputError) as caught:
        specimens(table, span, "MPa")
    assert caught.value.key == key


def test_columns_with_no_unit_follow_a_key_with_a_caution_unless_they_are_given_one():
    table = bars("N", None, None)
    assert [each.code for each in specimens(table, "40mm").cautions] == ["assumed_unit"]
    found = specimens(table, "4cm", data=SECTION | {"units": {"width": "mm", "depth": "mm"}})
    assert (found.unit, found.cautions) == ("MPa", ())
    np.testing.assert_allclose(found.strength, MPA)


def test_keys_alone_may_mix_units():
    loading = {"name": "three_point", "span": "4cm", "width": "4mm", "depth": "3000um"}
    found = specimens(bars("kN"), unit="ksi", data={"load": "load"}, loading=loading)
    assert (found.unit, found.load_unit, found.length_unit) == ("ksi", "kN", "mm")
    np.testing.assert_allclose(found.strength * PSI * 1000, MPA)


def test_areas_keep_their_stresses_beside_lengths_in_another_unit():
    table = pd.DataFrame({"load (N)": LOADS, "area (mm²)": 2.0, "span (m)": 0.5})
    data = {"load": "load", "dimensions": {"area": "area", "span": "span"}}
    found = specimens(table, data=data, loading={})
    assert (found.unit, found.dimensions["area"][0]) == ("MPa", 2e-6)
    np.testing.assert_allclose(found.strength, LOADS / 2)


def test_a_stress_table_gives_its_own_unit(save):
    path = save("position,stress (MPa)\n0,0\n20,500\n40,0\n")
    loading = {"name": "table", "path": str(path), "load": "300N"}
    found = specimens(bars("kN"), unit="GPa", data={"load": "load"}, loading=loading)
    np.testing.assert_allclose(found.strength, LOADS * 500 / 300 / 1000)


def test_text_that_looks_like_a_quantity_stays_text():
    table = pd.DataFrame({"40mm": MPA, "size": ["5mm", "6mm"] * 4})
    assert len(specimens(table, data={"strength": "40mm", "where": {"size": "5mm"}})) == 4
    with pytest.raises(InputError, match=r"link\.k"):
        specimens(bars(), link={"k": [5, "5mm"]})


def test_a_duration_becomes_seconds():
    assert request_of("design", None, None, {"design": {"duration": "2h"}}).design.duration == 7200


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        *{"Strength_MPa": "MPa", "Load_N": "N", "width mm": "mm", "MOR_N_mm2": "N/mm2"}.items(),
        *{"Kraft in daN": "daN", "time, h": "h", "rate / MPa/s": "MPa/s", "span_m": "m"}.items(),
        *dict.fromkeys(["f_m", "depth h", "strength_min", "sigma_N", "test bar"]).items(),
    ],
)
def test_a_unit_is_told_from_a_symbol(header, unit):
    assert unit_in(header) == unit


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_saved_fit_converts_the_keys_and_the_file_to_predict(tmp_path):
    table = bars("kN").assign(**{"pore (µm)": [50, 30, 20, 70, 60, 10, 45, 15]})
    fit = weaklink.fit(
        table,
        data=SECTION | {"covariates": ["pore"], "rate": "3N/s"},
        loading={"name": "three_point", "span": "40mm"},
        material={"unit": "MPa"},
        link="weibull",
        stress="theory",
        inference=SHORT,
        progress=False,
    )
    fit.save(tmp_path)
    fit = weaklink.load(tmp_path)
    np.testing.assert_allclose(fit.specimens.rate, 5)
    alike = pd.DataFrame({"width (mm)": [4], "depth (mm)": [3], "pore (µm)": [40]})
    other = pd.DataFrame({"width (cm)": [0.4], "depth (m)": [0.003], "pore (mm)": [0.04]})
    # 240 N give 400 MPa.
    expected = fit.predict(alike, stress=400)["p_failure"][0]
    assert 0.05 < expected < 0.95
    for keys in {"load": "240N"}, {"load": 0.24}, {"stress": "0.4GPa"}:
        assert fit.predict(other, **keys)["p_failure"][0] == pytest.approx(expected)
    longer = fit.predict(other, load="120N", loading={"span": "8cm"})["p_failure"][0]
    assert longer == pytest.approx(fit.predict(alike, stress=400, length=80)["p_failure"][0])


@pytest.mark.parametrize(
    ("columns", "keys", "rate"),
    [
        ({"rate (N/min)": 180}, {"rate": "rate"}, 5),
        ({"rate (GPa/s)": 0.005}, {"rate": "rate"}, 5),
        ({"rate": 0.003}, {"rate": "rate"}, 5),
        ({}, {"rate": "300MPa/min"}, 5),
        ({"t (min)": MPA / 300}, {"ramp_time": "t"}, 5),
        ({}, {"ramp_time": "2min"}, MPA / 120),
    ],
)
def test_rates_become_stress_a_second(columns, keys, rate):
    found = specimens(bars("kN").assign(**columns), unit="MPa", data=SECTION | keys)
    np.testing.assert_allclose(found.rate, np.broadcast_to(rate, 8))


def test_held_times_become_seconds_and_their_stresses_may_tie(read):
    rows = "".join(f"{50 + 5 * (i // 2)},{i + 1},,1\n" for i in range(12))
    text = f"strength,time (h),rate,broke\n48,,2,1\n{rows}"
    found = read(text, held_for="time", rate="rate", broke="broke")
    assert found.held_for.tolist() == [3600 * i for i in range(13)]
    assert (found.rate[0], found.unused_columns) == (2, ())
    with pytest.raises(InputError) as caught:
        read(text.replace("48,,2", "48,,"), held_for="time", rate="rate", broke="broke")
    assert (caught.value.column, caught.value.rows) == ("rate", (2,))


def test_a_crosshead_speed_is_no_rate(read):
    with pytest.raises(InputError) as caught:
        read("strength (MPa),speed (mm/min)\n40,1\n41,1\n", rate="speed")
    assert (caught.value.key, caught.value.column) == ("data.rate", "speed (mm/min)")


def test_defects_and_families_are_converted(save):
    boards = save("specimen,strength,at (mm),k_1 (mm2),k_2 (cm2)\nA,40,100,5,0.07\nB,41,900,0,1\n")
    knots = save("specimen,position (m)\nA,0.7\n", "knots.csv")
    keys = {"data": {"position": "at", "covariates": ["k", "count"]}, "zones": {"end": "1m"}}
    found = request_of("fit", boards, knots, keys).specimens()
    assert found.covariates.tolist() == [[[5, 0], [7, 1]], [[0, 0], [100, 0]]]
