"""A unit of one character at the end of a header."""

import pytest

from weaklink.reading.names import unit_in


@pytest.mark.parametrize(
    "header", ["Carga_N", "Fuerza N", "Força_N", "carico_max_N", "X_%", "MC %"]
)
def test_it_is_a_unit(header):
    assert unit_in(header) == header[-1]


@pytest.mark.parametrize(
    "header", ["load_n", "carga_n", "specimen_m", "sigma_N", "Charge N", "5 %", "Filler 10 wt %"]
)
def test_it_is_a_symbol_or_part_of_a_groups_name(header):
    assert unit_in(header) is None
