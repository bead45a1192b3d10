"""Folders of curves, from `check` to the strengths and the report."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from commands import command
from planted.curves import plant_curves
from planted.judge import RIGHT, judge

import weaklink
from weaklink.plugin import InputError

PLUGIN = Path(__file__).resolve().parents[1]
CHECKOUT = PLUGIN.parents[1]
EXPORTS = CHECKOUT.parent / "shared" / "faults" / "curves"
PEAKS = [410.0, 455.0, 380.0, 500.0, 430.0]
HEADER = "Time (s),Travel (mm),Load (N)"


def samples(peak, after=(20.0, 0.0)):
    """A ramp of 10 N/s and 100 N/mm."""
    rise = np.linspace(0, peak, 41)
    seconds = np.append(rise / 10, peak / 10 + 1 + np.arange(len(after)))
    return np.column_stack([seconds, seconds / 10, np.append(rise, after)])


def text(rows, header=HEADER):
    return "".join(f"{line}\n" for line in (header, *(",".join(map(str, x)) for x in rows)))


@pytest.fixture
def folder(tmp_path):
    for number, peak in enumerate(PEAKS, 1):
        (tmp_path / f"s{number}.csv").write_text(text(samples(peak)))
    return tmp_path


def codes(checked):
    return {each.code: each for each in checked.warnings}


def strengths(path):
    return weaklink.check(path).specimens.strength.tolist()


@pytest.mark.slow
def test_planted_folders_are_read_right(tmp_path):
    verdicts = {seed: judge(plant_curves(seed, tmp_path)) for seed in range(10)}
    assert {x: y for x, y in verdicts.items() if y.outcome != RIGHT or y.false_alarm} == {}


def test_each_curve_is_a_specimen_with_its_file_and_rate(folder):
    checked = weaklink.check(folder)
    assert checked.specimens.strength.tolist() == PEAKS
    assert checked.specimens.ids == ("s1", "s2", "s3", "s4", "s5")
    assert checked.specimens.file[0] == "s1.csv"
    assert {each.values["Load rate (N/s)"] for each in checked.curves} == {10}
    assert ["data.rate" in each.dotted for each in checked.proposals].count(True) == 1
    assert "data.rate" not in checked.proposals[0].dotted


def test_the_figure_marks_each_peak_on_its_own_curve(folder):
    panels = weaklink.design(folder, data={"strength": "Peak load"}).plot("curves").axes
    assert [each.get_title() for each in panels] == ["s1", "s2", "s3", "s4", "s5"]
    marks = [each.lines[1].get_xydata()[0] for each in panels]
    assert np.array(marks) == pytest.approx(np.outer(PEAKS, [0.01, 1]))


def test_a_file_in_other_units_is_converted(folder):
    rows = samples(470) * [1, 1, 0.001]
    (folder / "s6.csv").write_text(text(rows, "Time (s),Travel (mm),Load (kN)"))
    assert strengths(folder) == pytest.approx([*PEAKS, 470])


@pytest.mark.parametrize(
    ("ends", "survivors"),
    [([600], 1), ([600, 600, 600, 300], 3), ([300], 0), ([600, 300], 0)],
    ids=["alone at the limit", "three at one limit", "short of the others", "recording stops"],
)
def test_a_curve_that_ends_rising_survived_only_at_a_limit(folder, ends, survivors):
    for number, end in enumerate(ends):
        (folder / f"t{number}.csv").write_text(f"Test {number}\n{text(samples(end, after=()))}")
    checked = weaklink.check(folder)
    assert checked.specimens.censored.sum() == survivors
    assert ("stopped_rising" in codes(checked)) == bool(survivors)


def test_doubtful_curves_are_named_once_and_can_be_excluded(folder):
    for name, peak in ("slip1", 480), ("slip2", 465):
        rows = samples(peak)
        rows[20:24, 2] -= 150
        (folder / f"{name}.csv").write_text(text(rows))
    (folder / "top.csv").write_text(text(samples(600).clip(max=520)))
    checked = weaklink.check(folder)
    assert codes(checked).keys() == {"drop_before_peak", "flat_top"}
    assert "slip1, slip2" in codes(checked)["drop_before_peak"]
    assert checked.specimens.censored.tolist() == [False] * 7 + [True]
    checked = weaklink.check(folder, data={"exclude": {"slip1": "slipped", "slip2": "slipped"}})
    assert checked.count == 6
    assert codes(checked).keys() == {"flat_top"}


def test_a_spike_an_offset_and_a_short_file_get_their_own_cautions(folder):
    spike, held = samples(400), np.vstack([np.zeros((9, 3)), samples(450, after=[300.0])])
    spike[30, 2] = 480
    held[:, 0] = np.arange(len(held))
    (folder / "spike.csv").write_text(text(spike))
    (folder / "short.csv").write_text(text(samples(450)[:30]))
    (folder / "held.csv").write_text(text(held[:, ::2] + [0, 40], "Time (s),Load (N)"))
    held[:, 1] = held[:, 0] / 20
    (folder / "moved.csv").write_text(text(held + np.array([0, 0, 40])))
    checked = weaklink.check(folder)
    found = {x.values["specimen"]: x.cautions[0].code for x in checked.curves if x.cautions}
    assert found == {
        "spike": "spike_at_peak",
        "short": "no_drop",
        "held": "load_offset",
        "moved": "offset_removed",
    }


@pytest.mark.parametrize(
    "spoilt",
    [
        text(samples(450)).replace(",450.0", ",OVERLOAD"),
        text(samples(450) * [1, 1, 0]),
        text(samples(450)[:, [0, 2, 2]] * [1, 1, 0.5], "Time (s),Left (N),Right (N)"),
        text(samples(450)[:, [0, 2, 2]] * [1, 1, 0.5], "Time (s),Load (N),Load (N)"),
        text(samples(450)[:3]),
        HEADER,
        "",
    ],
    ids=["gap", "no load", "two loads", "one name twice", "cut short", "no samples", "empty"],
)
def test_an_unreadable_file_is_named_and_gives_no_specimen(folder, spoilt):
    (folder / "s6.csv").write_text(spoilt)
    checked = weaklink.check(folder)
    assert checked.specimens.strength.tolist() == PEAKS
    assert "s6.csv" in codes(checked)["unread_results"]


def test_a_remark_among_the_samples_does_not_end_the_curve(folder):
    lines = text(samples(470)[:, 1:], "Travel (mm),Load (N)").splitlines()
    lines.insert(30, "Extensometer removed")
    (folder / "s6.csv").write_text("\n".join(lines))
    assert strengths(folder) == [*PEAKS, 470]


@pytest.mark.parametrize("cell", ["", "NaN"])
def test_a_missing_time_does_not_spoil_the_curve(folder, cell):
    (folder / "s6.csv").write_text(text(samples(470)).replace("\n0.0,", f"\n{cell},", 1))
    assert strengths(folder) == [*PEAKS, 470]


def test_a_spoilt_curve_among_others_in_one_file_is_named(tmp_path):
    blocks = [samples(400), samples(450)[:5], samples(420), samples(430)]
    path = tmp_path / "all.csv"
    path.write_text("".join(f"K{x}\n{text(rows)}\n" for x, rows in enumerate(blocks)))
    assert "K1" in str(weaklink.check(path).problem)


def test_a_copy_of_a_file_counts_once(folder):
    (folder / "s5 copy.csv").write_bytes((folder / "s5.csv").read_bytes())
    assert strengths(folder) == PEAKS


def test_one_curve_gives_no_design_value(folder):
    with pytest.raises(InputError, match="folder"):
        weaklink.design(folder / "s1.csv", data={"load": "Load"})


def test_results_that_are_sorted_by_load_are_no_curve(tmp_path):
    loads = np.sort(400 * np.random.default_rng(0).weibull(4, 60)).round(1)
    rows = np.column_stack([loads / 10, loads / 100, loads])
    (path := tmp_path / "results.csv").write_text(text(rows))
    assert strengths(path) == loads.tolist()


def test_letters_that_end_headers_are_no_units_of_force_and_travel(tmp_path):
    rows = [(row, row, peak + row) for row, peak in enumerate(PEAKS * 4)]
    (path := tmp_path / "results.csv").write_text(text(rows, "reading g,reading m,strength"))
    assert strengths(path) == [row[2] for row in rows]


def test_curves_one_under_another_are_parted_where_their_time_starts_again(tmp_path):
    blocks = (f"K{x}\nWidth: 1{x} mm\n{text(samples(peak))}\n" for x, peak in enumerate(PEAKS))
    (path := tmp_path / "all.csv").write_text("".join(blocks))
    curves = weaklink.check(path).curves
    read = [(each.values["Width (mm)"], each.values["Peak load (N)"]) for each in curves]
    assert read == list(enumerate(PEAKS, 10))


@pytest.mark.parametrize(
    ("settings", "section"),
    [
        ("Diameter,10,mm\nFinal diameter,8,mm", {"Diameter (mm)": 10}),
        ("Diameter,10,mm\nArea,28.3,mm^2", {"Area (mm²)": 28.3}),
        ("Diameter,0.5 in", {"Diameter (in)": 0.5}),
        (",Label,Diameter\n,,(mm)\n1,A,6.1", {"Diameter (mm)": 6.1}),
        ("Width,0,mm\nThickness,0,mm\nDiameter,5,mm", {"Diameter (mm)": 5}),
        ("Width,40,mm\nHeight,30,mm\nLength,160,mm", {"Width (mm)": 40, "Thickness (mm)": 30}),
        ("Width,40,mm\nHeight,80,mm\nLength,41,mm", {"Width (mm)": 40, "Thickness (mm)": 41}),
    ],
    ids=["necked", "tube", "inches", "across", "unset", "beam", "prism"],
)
def test_the_section_is_the_one_that_carried_the_load(folder, settings, section):
    for path in folder.iterdir():
        path.write_text(f"{settings}\n\n{path.read_text()}")
    values = weaklink.check(folder).curves[0].values
    assert {name: size for name, size in values.items() if re.search(r"\((mm|in)", name)} == section


def test_a_saved_layout_reads_each_new_files_own_peak_and_width(folder, tmp_path_factory):
    def write(peaks):
        for number, peak in enumerate(peaks, 1):
            rows = samples(peak, after=[0.0] * round(peak / 100))
            (folder / f"s{number}.csv").write_text(f"Width: {peak / 40} mm\n\n{text(rows)}")

    write(PEAKS)
    layout = tmp_path_factory.mktemp("run") / "layout.yaml"
    layout.write_text(yaml.safe_dump(weaklink.check(folder).layout))
    write(later := [*PEAKS[::-1], 620.0])
    curves = weaklink.check(folder, data={"layout": str(layout)}).curves
    read = [(each.values["Peak load (N)"], each.values["Width (mm)"]) for each in curves]
    assert read == [(peak, peak / 40) for peak in later]


def test_subfolders_are_groups(tmp_path):
    for name, share in ("dry", 1), ("wet", 0.6):
        (tmp_path / name).mkdir()
        for number, peak in enumerate(PEAKS):
            (tmp_path / name / f"{number}.csv").write_text(text(samples(share * peak)))
    assert weaklink.check(tmp_path).specimens.group == ("dry",) * 5 + ("wet",) * 5


@pytest.mark.parametrize("first", ["Ramp", "2024-03-01 10:00:{:02}"])
def test_a_column_of_text_may_lead_the_samples(tmp_path, first):
    for number, peak in enumerate(PEAKS):
        rows = [(first.format(at), *row[1:]) for at, row in enumerate(samples(peak))]
        (tmp_path / f"{number}.csv").write_text(text(rows, "Timestamp,Travel (mm),Load (N)"))
    assert strengths(tmp_path) == PEAKS


TENSION = {"loading": "uniaxial_tension", "loading.span": 25}
# What only the user knows, and the first and last strength in MPa by the README beside the files.
SHARED = {
    "zwick_tra": (TENSION, 573.07, 535.56),
    "zwick_workbook": ({"loading": "three_point", "loading.span": 300}, 103.95, 91.74),
    "instron_flexure": ({}, 579.43, 595.97),
    "instron_round": ({"loading": "uniaxial_tension"}, 483.36, 480.82),
    "mts793": (TENSION, 49.96, 45.68),
}


@pytest.mark.skipif(not EXPORTS.is_dir(), reason="the shared folder is absent")
@pytest.mark.parametrize("name", SHARED)
def test_each_makers_export_reaches_its_strengths_by_one_command(name):
    known, first, last = SHARED[name]
    proposal = weaklink.check(EXPORTS / name).proposals[0].filled(known)
    assert not proposal.blanks
    read = weaklink.check(proposal.path, **proposal.keys).specimens
    assert (read.unit, *read.strength[[0, -1]].round(2)) == ("MPa", first, last)


@pytest.mark.skipif(not EXPORTS.is_dir(), reason="the shared folder is absent")
def test_shimadzus_rods_have_one_survivor():
    pytest.importorskip("weaklink_ceramics", reason="the ceramics plugin is not installed")
    rig = {"name": "round_bar", "span": "20mm", "diameter": "2mm"}
    data = {"load": "Peak load", "censored": "Survived"}
    read = weaklink.check(EXPORTS / "shimadzu_side_by_side", data=data, loading=rig).specimens
    assert read.strength.round(1).tolist() == [1913.2, 1501.7, 1909.6, 1667.9, 1789.7, 2069.7]
    assert np.flatnonzero(read.censored).tolist() == [3]


@pytest.mark.slow
def test_the_worked_example(tmp_path, monkeypatch, capsys):
    (tmp_path / "docs").symlink_to(CHECKOUT / "docs")
    monkeypatch.chdir(tmp_path)
    commands = re.search(r"```sh\n(.*?)```", (PLUGIN / "README.md").read_text(), re.S)[1]
    check, design = (shlex.split(x)[3:] for x in commands.replace("\\\n", "").splitlines())
    command(*check)
    assert "bar_07" in capsys.readouterr().out
    assert command(*design) == 0
    assert "SYNTHETIC" in capsys.readouterr().out
    run = tmp_path / "outputs" / "curves"
    assert pd.read_csv(run / "specimens.csv")["file"].nunique() == 23
    assert "Each specimen&#39;s curve" in (run / "report.html").read_text(encoding="utf-8")
    bound = pd.read_csv(run / "design.csv").set_index("method")["value"]["recommended"]
    # The bars were drawn from a Weibull law with a scale of 300 MPa and a modulus of 12.
    assert bound == pytest.approx(300 * (-np.log(0.95)) ** (1 / 12), rel=0.07)
