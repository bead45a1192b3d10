"""A fit by volume must not take bars in bending for bars in tension. The data are synthetic."""

from weaklink_app.fields import BLANK


def test_flaws_by_volume_ask_for_the_rig_and_a_design_value_does_not(desk):
    desk.drop({"strength (MPa)": [746, 774, 874, 812, 800, 729, 778, 690, 835, 761]})
    assert "loading" not in desk.tests.question("fit").keys
    desk.enter({"link.flaws": "volume"})
    assert desk.tests.question("fit").keys["loading"] == BLANK
    assert "loading" not in desk.tests.question("design").keys
    desk.enter({"loading": "three_point"})
    assert desk.tests.question("fit").keys["loading"] == "three_point"
