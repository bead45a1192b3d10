"""`check` reads planted sheets exactly, or else asks or names the cells that it doubts."""

from dataclasses import replace

import pytest

from planted.judge import ASKED, CAUTIONED, RIGHT, SILENT, judge
from planted.sheets import Planted, plant_sheet


@pytest.mark.slow
def test_no_sheet_is_misread_in_silence_and_nearly_all_are_right(tmp_path):
    verdicts = {seed: judge(plant_sheet(seed, tmp_path)) for seed in range(50)}
    others = {seed: x for seed, x in verdicts.items() if x.outcome != RIGHT or x.false_alarm}
    assert all(x.outcome in (ASKED, CAUTIONED) and not x.false_alarm for x in others.values()), (
        others
    )
    assert len(others) <= 1, others


def test_the_judge_notices_another_value_group_or_unit(tmp_path):
    dry, wet = [31.2, 28.4, 35.1, 30.3], [22.5, 25.8, 20.9, 24.4]
    rows = [f"{name},{x}" for name, values in (("dry", dry), ("wet", wet)) for x in values]
    (path := tmp_path / "tests.csv").write_text("\n".join(["Condition,Strength (MPa)", *rows]))
    planted = Planted(path, [dry, wet], "MPa", (), clean=True)
    assert judge(planted).outcome == RIGHT
    for other in (
        {"groups": [dry + wet]},
        {"groups": [dry, wet[1:]]},
        {"groups": [dry, [22.6, *wet[1:]]]},
        {"unit": "ksi"},
    ):
        assert judge(replace(planted, **other)).outcome == SILENT
