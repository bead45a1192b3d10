import pytest

from weaklink import InputError, units


@pytest.mark.parametrize(
    ("label", "target", "expected"),
    [
        *((each, "MPa", 1) for each in ["N/mm²", "N/mm2", "N / mm^2", "Mpa", "N mm-2", "N·mm⁻²"]),
        *((each, "MPa", 1) for each in ["MN/m2", "[MPA]", "МПа", "N/sq.mm"]),
        # The factors of NIST Special Publication 811.
        ("ksi", "MPa", 6.894757),
        ("lbs/sq in", "kPa", 6.894757),
        ("kg/cm²", "kPa", 98.0665),
        ("lbs", "N", 4.448222),
        ("kips", "kN", 4.448222),
        ("daN", "KN", 0.01),
        ("MN", "mN", 1e9),
        ("µm", "mm", 1e-3),
        ("\u03bcm", "um", 1),
        ("in.", "mm", 25.4),
        ("in²", "cm2", 6.4516),
        ("ft3", "m³", 0.02831685),
        ("kN/min", "N/s", 1000 / 60),
        ("N/mm²/s", "MPa/min", 60),
        ("year", "days", 365.25),
    ],
)
def test_units_convert_as_labs_spell_them(label, target, expected):
    assert units.factor(label, target) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("label", ["cN/tex", "Nm", "mn", "%", "t", "N/mm", "kg/m3", "n", "", None])
def test_an_unknown_unit_stays_a_label(label):
    assert units.parse(label) is None
    assert units.factor(label, "MPa") is None


def test_only_units_of_one_kind_or_one_spelling_convert():
    assert units.factor("mm", "N") is None
    assert units.same("cN/tex", "cn / tex")
    with pytest.raises(InputError, match="cannot be converted"):
        units.convert(1, "mm", "N")


def test_a_quantity_is_a_number_and_perhaps_a_unit():
    assert units.quantity("1.5e1 kN") == (15, units.parse("kN"))
    assert units.quantity(40) == (40, None)
    assert [units.quantity(each) for each in ("40 apples", "mm", "1e999mm", True)] == [None] * 4
    assert units.seconds("1year", "design.duration") == 365.25 * 86400
    with pytest.raises(InputError) as caught:
        units.seconds("3mm", "design.duration")
    assert caught.value.key == "design.duration"
