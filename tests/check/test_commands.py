import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import weaklink
from weaklink.plugin import Proposal, example_file

AS_MADE = np.round(np.linspace(0.99, 1.01, 24), 3)
HALVES = np.repeat(["dry", "wet"], 12)


def lognormal_bound(values):
    """The 95/75 tolerance limit, from the noncentral t."""
    logs, root = np.log(values), np.sqrt(len(values))
    factor = stats.nct.ppf(0.75, len(values) - 1, stats.norm.ppf(0.95) * root) / root
    return np.exp(logs.mean() - factor * logs.std(ddof=1))


@pytest.mark.slow
def test_the_first_step_ends_with_commands_and_shows_no_error(cli):
    code, out, err = cli(f"task=check data.path={shlex.quote(str(example_file('bars.csv')))}")
    assert code == 2
    assert not err and "has no column" not in out
    commands = [line.strip() for line in out.splitlines() if "python -m weaklink" in line]
    assert commands == weaklink.check(example_file("bars.csv")).commands
    assert out.splitlines()[-1].strip() == commands[-1]
    assert "task=design" in commands[0]
    code, _, err = cli(commands[0])
    assert code == 2
    assert "loading and loading.span are still ???" in err


@pytest.mark.slow
def test_loads_become_the_stresses_of_beam_theory(checked, cli, strengths):
    table = {"Force (kN)": strengths / 1000, "b (cm)": 0.4 * AS_MADE, "h (cm)": 0.3}
    commands = checked(table, material={"unit": "MPa"}).commands
    command = next(each for each in commands if "loading=four_point" in each)
    command = command.replace("inner_span=???", "inner_span=20mm").replace("???", "40mm")
    assert cli(command)[0] == 0
    values = pd.read_csv("run/design.csv").set_index("method")["value"]
    stresses = 3 * strengths * (40 - 20) / (2 * 4 * AS_MADE * 3**2)
    assert values["lognormal"] == pytest.approx(lognormal_bound(stresses), rel=1e-3)


def test_every_factor_is_kept_apart(checked, designed, strengths):
    test = np.tile(["pull", "push"], 12)
    values = strengths * np.where(HALVES == "wet", 0.7, 1) * np.where(test == "push", 0.5, 1)
    found = designed(checked({"kind": test, "Medium": HALVES, "UTS": values}).proposals[0])
    weakest = values[(HALVES == "wet") & (test == "push")]
    assert len(found["lognormal"]) == 4
    assert found["lognormal", "push / wet"] == pytest.approx(lognormal_bound(weakest), rel=1e-3)


def test_a_specimen_with_no_group_is_left_out_and_not_pooled(checked, designed, strengths):
    values = strengths * np.where(HALVES == "wet", 0.7, 1)
    found = designed(checked({"medium": ["", *HALVES[1:]], "strength": values}).proposals[0])
    assert found["lognormal", "dry"] == pytest.approx(lognormal_bound(values[1:12]), rel=1e-3)


def test_a_load_with_no_dimensions_is_offered_as_it_is(checked, designed, strengths):
    as_it_is, as_stress, *_ = checked({"Maximum Force (N)": strengths}).proposals
    assert designed(as_it_is)["lognormal", "all"] == pytest.approx(lognormal_bound(strengths), 1e-3)
    assert {each.key for each in as_stress.blanks} >= {"loading", "loading.width", "loading.depth"}


BENT = {"name": "four_point", "span": 40, "inner_span": 20}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("columns", "keys", "expected"),
    [
        ({"Gauge length": [10, 100] * 12, "origin": ["pore", "pore", "cut"] * 8}, {}, "span:"),
        ({"failure_zone": ["bond", "wire"] * 12}, {}, "data.origin=failure_zone"),
        ({"failure_zone": [1, 2] * 12, "k_1": range(24), "k_2": [0, 1, 2] * 8}, {}, "=hardmin"),
        ({"failure_zone": [1, 2] * 12}, {}, "link=softmin"),
        ({"lot": list("abc") * 8}, {}, "strength=batch"),
        ({}, {"link": "hardmin"}, "link=hardmin"),
        ({f"Thickness {n}": 2 * np.roll(AS_MADE, n) for n in (1, 2, 3)}, {}, "link=weibull"),
        ({"position": np.linspace(12, 28, 24)}, {"loading": BENT}, "zones.count=5"),
        ({"specimen": [*range(12)] * 2, "grade": HALVES}, {}, "data.id=null"),
        ({'a "b" ${c}, 1.10 \\': HALVES}, {}, "data.covariates"),
        ({"1.10": HALVES}, {}, "data.group"),
    ],
)
def test_every_command_is_accepted_as_it_stands(checked, cli, strengths, columns, keys, expected):
    commands = checked({"strength": strengths} | columns, **keys).commands
    assert expected in " ".join(commands)
    design, *fits = commands
    # Checked again, it is read as it was meant, and nothing is left to add.
    _, out, _ = cli(design.replace("task=design", "task=check"))
    again = next(line for line in out.splitlines() if "-m weaklink task=design" in line)
    assert sorted(shlex.split(again)) == sorted(shlex.split(design))
    code, _, err = cli(fits[-1].replace("task=fit", "task=check"))
    assert code == 0, err


def test_only_what_the_chosen_rig_lacks_is_left_blank(checked, strengths):
    table = {"load": strengths, "width": 4 * AS_MADE, "thickness": 3.0, "Length": 45}
    (blank,) = checked(table, loading={"name": "four_point", "span": 40}).proposals[0].blanks
    assert blank.key == "loading.inner_span"
    assert blank.meaning
    proposal = checked(table, loading=BENT | {"width": 8}).proposals[0]
    assert proposal.dotted["data.dimensions"] == {"depth": "thickness"}


@pytest.mark.parametrize(
    ("positions", "centred"), [((0, 10), True), ((-9, 9), True), ((11, 29), False)]
)
def test_distances_from_mid_span_are_noticed(checked, strengths, positions, centred):
    table = {"load": strengths, "b": 4.0, "h": 3.0, "position": np.linspace(*positions, 24)}
    for keys in {}, {"loading": BENT}:
        assert ("position_from=centre" in checked(table, **keys).commands[0]) == centred


def test_discs_are_offered_the_registered_rigs_for_discs(checked, designed, strengths):
    pytest.importorskip("weaklink_ceramics", reason="the ceramics plugin is not installed")
    table = {"Load (N)": strengths, "Thickness (mm)": 2.0, "Diameter (mm)": 50.0}
    proposal = checked(table).proposals[0]
    assert set(proposal.blanks[0].options) == {"ring_on_ring", "piston_on_three_balls"}
    rig = {"loading.support_diameter": 40, "loading.load_diameter": 20, "loading.poisson": 0.23}
    found = designed(proposal, {"loading": "ring_on_ring"} | rig)
    # Thin-plate theory gives 123.827 MPa for 1,000 N on this rig.
    assert found["lognormal", "all"] == pytest.approx(lognormal_bound(0.123827 * strengths), 1e-3)
    noted = table | {"Fracture origin": ["inside", "inside", "outside"] * 8}
    assert "data.zone=" in checked(noted).commands[0]


def test_rates_and_times_bring_a_law_of_damage(checked, strengths):
    rates = np.tile([0.1, 1, 10, 100], 6)
    stronger = strengths * rates**0.06
    for column, key in (
        (("rate (MPa/s)", rates), "rate"),
        (("time (s)", stronger / rates), "ramp_time"),
    ):
        keys = checked({"strength (MPa)": stronger} | dict([column])).proposals[0].dotted
        assert (keys["damage"], keys["design.duration"]) == ("power_law", "???")
        assert f"data.{key}" in keys
    plain, lasting, _ = checked({"strength (MPa)": strengths, "rate (MPa/s)": 2.0}).proposals
    assert "damage" not in plain.keys
    assert {each.key for each in lasting.blanks} == {"damage.exponent", "design.duration"}


def test_a_status_that_could_mean_either_is_offered_both_ways(checked, strengths):
    first, second = checked({"strength": strengths, "status": [1, 1, 1, 0] * 6}).proposals
    assert (first.dotted["data.broke"], second.dotted["data.censored"]) == ("status", "status")


def test_a_list_of_defects_is_put_to_use():
    tables = {"specimens": example_file("boards.csv"), "defects": example_file("knots.csv")}
    result = weaklink.check(**tables, loading={"span": 2400})
    assert result.specimens.covariate_names == ("diameter",)
    assert all("data.defects=" in each and "???" not in each for each in result.commands)


def test_no_column_is_picked_where_several_could_be_the_strengths(checked, strengths):
    (again,) = checked({"u": strengths, "v": strengths / 100, "w": HALVES}).proposals
    assert (again.task, again.blanks[0].options) == ("check", ("u", "v"))


def test_a_bad_cell_is_named_once_and_nothing_is_suggested(checked, cli, strengths):
    result = checked({"MOR": ["n/v", *strengths[1:]]})
    assert (result.commands, result.problem.column, result.problem.rows) == ([], "MOR", (2,))
    code, out, err = cli("task=check 'data.path=my tests.csv'")
    assert (code, (out + err).count("'n/v'"), (out + err).count("no column")) == (2, 1, 0)


@pytest.mark.parametrize(
    "keys", [{"loading": "???"}, {"data": {"dimensions": {"width": "???"}}}, {"duration": "???"}]
)
def test_python_refuses_a_blank_by_name(strengths, keys):
    for call in weaklink.design, weaklink.fit:
        with pytest.raises(weaklink.InputError, match=r"is still \?\?\?") as caught:
            call(pd.DataFrame({"strength": strengths}), **keys)
        assert next(iter(keys)) in caught.value.key


def test_a_proposal_as_python_is_the_same_call(checked, strengths):
    proposal = checked({"MOR": strengths}).proposals[0].filled({"design.content": 0.9})
    assert (
        proposal.python == "weaklink.design('my tests.csv', data={'strength': 'MOR'}, content=0.9)"
    )
    other = Proposal("predict", {"fit": "run", "predict": {"load": "2kN"}})
    assert other.command == "python -m weaklink task=predict fit=run predict.load=2kN"


def test_the_file_is_given_as_cells_with_its_header_and_skipped_rows_marked(tmp_path, strengths):
    rows = ["Series 7", "no,MOR (MPa)", *(f"{n},{each}" for n, each in enumerate(strengths, 1))]
    (tmp_path / "t.csv").write_text("\n".join([*rows, f"Mean,{strengths.mean():.1f}"]))
    result = weaklink.check(tmp_path / "t.csv")
    assert list(result.row_kinds.values()) == ["skipped", "header", *["specimen"] * 24, "skipped"]
    assert result.cells.loc[3, result.letters["MOR (MPa)"]] == str(strengths[0])
    assert list(result.table.unit) == ["", "MPa"]


def test_a_choice_of_sheets_is_listed(tmp_path, strengths):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in "March", "April":
            pd.DataFrame({"strength": strengths}).to_excel(book, sheet_name=name, index=False)
    result = weaklink.check(tmp_path / "book.xlsx")
    assert result.sheets == result.proposals[0].blanks[0].options == ("March", "April")
    assert weaklink.check(tmp_path / "book.xlsx", data={"sheet": "April"}).sheet == "April"


def test_rows_that_were_exported_twice_count_once(checked, designed, strengths):
    table = pd.DataFrame({"Sample ID": [f"K{n}" for n in range(24)], "strength": strengths})
    result = checked(pd.concat([table[:10], table]))
    assert [each.key for each in result.choices] == ["data.repeats"]
    found = designed(result.proposals[0])["lognormal", "all"]
    assert found == pytest.approx(lognormal_bound(strengths), rel=1e-3)


def test_numbered_grades_are_not_fitted_as_a_line(checked, strengths):
    grades = np.tile([1, 2, 3], 8)
    fit = checked(
        {"grade": grades, "strength": strengths * np.where(grades == 2, 0.5, 1)}
    ).proposals[-1]
    assert fit.dotted == {"data.where": {"grade": "2"}, "link": "weibull"}


@pytest.mark.slow
def test_compare_needs_no_count_of_zones():
    keys = {"data": {"position": "position"}, "loading": {"span": 2400}, "progress": False}
    with warnings.catch_warnings(action="ignore"):
        result = weaklink.compare(
            example_file("boards.csv"), links=["softmin", "weibull"], stresses=["theory"], **keys
        )
    assert list(result.table["rank"]) == [1, 2]
