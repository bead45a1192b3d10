"""Installed plugins, sound and broken."""

import json
import re
import shutil
from pathlib import Path

import pytest

import weaklink

GLASS = """
from dataclasses import dataclass

@dataclass(frozen=True, kw_only=True)
class Glass(Material):
    "Float glass."
    name = "glass"
    unit: str | None = "MPa"
    mu_bounds: tuple[float, float] | None = (0.0, 9.0)

@hookimpl
def register_material():
    return [Glass]
"""
EVERY_KIND = """
from dataclasses import dataclass, replace
from weaklink.components.simulated import Simulated
from weaklink.components.links.softmin import Softmin
from weaklink.components.stresses import FreeZones
from weaklink.inference.hmc import Hmc

@dataclass(frozen=True, kw_only=True)
class Ramp(Loading):
    floor: float = 1.0
    def stress(self, x, span):
        return self.floor + x / span

for base in (LogLinear, FreeZones, Softmin, Hmc, Ramp, Material, Simulated):
    cls = globals()["My" + base.kind] = type("My" + base.kind, (base,), {"name": "mine"})
    globals()["register_" + base.kind] = hookimpl((lambda cls: lambda: [cls])(cls))
"""
KINDS = ["strength", "stress", "link", "inference", "loading", "material", "data"]
EXPERIMENT = "# @package _global_\ndefaults:\n  - override /material: glass\nseed: {}\n"
CHECK = ["task=check", "data.path=tests.csv", "zones.count=3"]


@pytest.fixture(autouse=True)
def table(site):
    Path("tests.csv").write_text("strength,failure_zone\n31,1\n28,2\n29,3\n33,2\n")


@pytest.mark.parametrize("own_yaml", [False, True])
@pytest.mark.slow
def test_a_component_and_an_experiment_show_and_run(site, cli, own_yaml):
    configs = {"experiment/panes.yaml": EXPERIMENT.format(1)}
    if own_yaml:
        configs["material/glass.yaml"] = "name: glass\nunit: N/mm2\n"
    site.add("wl-glass", GLASS, configs)
    if not own_yaml:
        code, out, err = cli("--help")
        assert (code, err) == (0, "")
        assert re.search(r"material:.* glass", out) and re.search(r"experiment:.* panes", out)
    out = cli("task=list")[1]
    assert re.search(r"glass +wl-glass 1.2 +Float glass", out) and re.search("panes +wl-glass", out)
    out = cli("+experiment=panes", *CHECK)[1]
    assert "material=glass" in out and ("30 N/mm2" if own_yaml else "30 MPa") in out
    assert "30 bar" in cli("material=glass", "material.unit=bar", *CHECK)[1]


@pytest.mark.slow
def test_every_kind_fits_and_a_missing_plugin_is_named(site, cli, brief):
    site.add("wl-all", EVERY_KIND)
    keys = [*(f"{kind}=mine" for kind in KINDS), "data.n=30", "loading.floor=2"]
    brief.remove("inference=hmc")
    assert cli(*keys, *brief, "hydra.run.dir=run")[0] == 0
    record = json.loads(Path("run/fit.json").read_text())
    assert {each["package"] for each in record["model"].values()} == {"wl-all"}
    assert record["versions"]["wl-all"] == "1.2"
    assert record["model"]["loading"]["keys"]["floor"] == 2
    assert "strength=mine stress=mine link=mine" in repr(weaklink.load("run"))

    shutil.rmtree(site.folder)
    site.restart()
    with pytest.raises(weaklink.InputError, match=r"wl-all 1\.2.*pip install wl-all"):
        weaklink.load("run")
    code, _, err = cli("task=predict", "fit=run")
    assert code == 2 and "pip install wl-all" in err


def spoilt(old, new):
    assert old in GLASS
    return GLASS.replace(old, new)


@pytest.mark.parametrize(
    ("source", "why"),
    [
        ("def broken(:", "SyntaxError"),
        ("", "implements none of the hooks"),
        (spoilt("register_material", "register_materials"), "mean 'register_material'"),
        (spoilt("register_material", "regster_material"), "mean 'register_material'"),
        (spoilt("@hookimpl", ""), "lacks the decorator @hookimpl"),
        (spoilt("register_material()", "register_material(extra)"), "extra"),
        (spoilt("register_material", "register_loading"), "not a class of that kind"),
        (spoilt("return [Glass]", "[Glass]"), "must return a list"),
        (spoilt("[Glass]", "Glass"), "must return a list"),
        (spoilt("[Glass]", "[Glass()]"), "not a class"),
        (spoilt("[Glass]", "1 / 0"), "ZeroDivisionError"),
        (spoilt('name = "glass"', ""), "Glass needs a `name`"),
        (spoilt('"glass"', '"float glass"'), "Glass needs a `name`"),
        (spoilt("unit: str | None", "unit"), "sets 'unit' with no type"),
        (spoilt('"MPa"', "object()"), "fit.json cannot hold"),
        (GLASS + "@hookimpl\ndef register_configs(): return 'absent'", "not a folder"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_broken_plugin_is_told_what_to_mend_and_spoils_no_other(site, source, why):
    site.add("wl-broken", source)
    site.add("wl-sound", spoilt('"glass"', '"quartz"'))
    with pytest.warns(UserWarning, match=f"(?s)wl-broken.*{re.escape(why)}") as raised:
        assert weaklink.check("tests.csv", material="quartz").error is None
    assert len(raised) == 1


@pytest.mark.parametrize(
    ("source", "configs", "why"),
    [
        ("import absent_module", None, "absent_module"),
        ("raise SystemExit(3)", None, "SystemExit"),
        (GLASS, {"material/glass.yaml": "unit: MPa\n"}, "`name: glass`"),
        (GLASS, {"material/glass.yaml": "name: [\n"}, "glass.yaml"),
    ],
    ids=["import", "exit", "unnamed config", "torn config"],
)
def test_a_broken_plugin_is_named_and_other_runs_go_on(site, cli, source, configs, why):
    site.add("wl-broken", source, configs)
    site.add("wl-sound", spoilt('"glass"', '"quartz"'))
    code, out, err = cli("material=quartz", *CHECK)
    assert code == 0 and "material=quartz" in out
    assert "The plugin wl-broken was skipped" in err and why in err
    assert "Traceback" not in err and "wl-sound" not in err


def test_a_run_that_needs_the_broken_plugin_stops(site, cli):
    site.add("wl-broken", GLASS + "import absent_module")
    code, _, err = cli("material=glass", *CHECK)
    assert code == 2 and "wl-broken" in err and "plugin that failed to load" in err
    with pytest.warns(UserWarning, match="wl-broken"), pytest.raises(weaklink.InputError):
        weaklink.fit("tests.csv", material="glass")


def test_a_built_in_name_stays_with_the_built_in(site, cli):
    site.add("wl-usurper", spoilt('"glass"', '"douglas_fir"'))
    code, out, err = cli("material=douglas_fir", *CHECK)
    assert code == 0 and "30 ksi" in out
    assert "wl-usurper registers material=douglas_fir, a name that weaklink has taken" in err


@pytest.mark.slow
def test_a_name_that_two_plugins_want_goes_to_neither(site, cli):
    site.add("wl-one", GLASS)
    site.add("wl-two", GLASS)
    assert cli(*CHECK)[0] == 0
    code, _, err = cli("material=glass", *CHECK)
    assert code == 2 and re.search("Error: The plugin wl-two .* wl-one has taken", err)


@pytest.mark.slow
def test_a_taken_experiment_is_reported_and_the_first_is_used(site, cli):
    site.add("wl-one", GLASS, {"experiment/panes.yaml": EXPERIMENT.format(11)})
    taken = {f"experiment/{name}.yaml": EXPERIMENT.format(22) for name in ("panes", "crossarm")}
    site.add("wl-two", "", taken)
    _, out, err = cli("+experiment=panes", "--cfg", "job")
    assert "seed: 11" in out
    assert "wl-two brings +experiment=panes, a name that wl-one has taken" in err
    assert "wl-two brings +experiment=crossarm, a name that weaklink has taken" in err
    assert "seed: 22" not in cli("+experiment=crossarm", "--cfg", "job")[1]


def test_a_config_that_hides_another_plugins_component_is_reported(site, cli):
    site.add("wl-one", GLASS)
    site.add("wl-two", "", {"material/glass.yaml": "name: generic\n"})
    assert (
        "wl-two brings material/glass.yaml, which hides material=glass of wl-one" in cli(*CHECK)[2]
    )
