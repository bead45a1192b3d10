"""The example packages, as distributions."""

import ast
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import weaklink.plugin
from weaklink.testing import check_component

CHECKOUT = Path(__file__).resolve().parents[2]
EXAMPLES = sorted((CHECKOUT / "plugins").glob("weaklink-*"))
PUBLIC = {
    "weaklink": weaklink.__all__,
    "weaklink.plugin": weaklink.plugin.__all__,
    "weaklink.testing": ["check_component"],
}

WITHOUT_TORCH = """
import contextlib, sys
from weaklink.cli.main import main

with contextlib.suppress(SystemExit):
    main(["+experiment=lumber", "--help"])
assert main(["task=list"]) == 0
assert main(["+experiment=ceramic_bars", "task=check", "data.path=rods.csv"]) == 0
assert not {"torch", "meshio", "scipy.spatial"} & set(sys.modules)
assert "weaklink_parts" in sys.modules
print(sys.modules["weaklink_lumber"].__file__)
"""


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_imports_only_public_names(example):
    nodes = [
        node
        for path in [*example.glob("weaklink_*/**/*.py"), *example.glob("tests/*.py")]
        for node in ast.walk(ast.parse(path.read_text()))
    ]
    used = [(each.name, None) for n in nodes if isinstance(n, ast.Import) for each in n.names]
    used += [
        (n.module, each.name) for n in nodes if isinstance(n, ast.ImportFrom) for each in n.names
    ]
    ours = [(module, name) for module, name in used if module.partition(".")[0] == "weaklink"]
    assert ours
    for module, name in ours:
        assert module in PUBLIC and name in (None, *PUBLIC[module])


def test_every_public_name_is_documented():
    page = (CHECKOUT / "docs" / "plugins.md").read_text()
    assert [name for name in weaklink.plugin.__all__ if not re.search(rf"`@?{name}\b", page)] == []


@pytest.mark.parametrize("name", ["Tapered", "ThreeSigma", "LabForm"])
def test_the_reference_pages_components_keep_their_contracts(name):
    page = (CHECKOUT / "docs" / "plugins.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    (source,) = (each for each in blocks if f"class {name}(" in each)
    names = {"__name__": __name__}
    exec(f"from dataclasses import dataclass\nfrom weaklink.plugin import *\n{source}", names)
    check_component(names[name])


@pytest.mark.slow
def test_wheels_work_without_torch_and_in_launcher_workers(site):
    site.pip_install(*(shutil.copytree(each, Path(each.name).resolve()) for each in EXAMPLES))
    Path("rods.csv").write_text("strength,failure_zone\n310,12\n280,20\n295,25\n330,17\n")
    done = site.python("-W", "error", "-c", WITHOUT_TORCH)
    assert str(site.folder) in done.stdout
    assert "decay_median: 4.0" in done.stdout
    assert re.search(r"experiment:.*ceramic_bars.*lumber", done.stdout)

    mesh = CHECKOUT / "plugins" / "weaklink-parts" / "tests" / "files" / "five_cells.vtu"
    shutil.copy(mesh, "part.vtu")
    keys = ["task=part", "part.path=part.vtu", "part.weibull={volume:{modulus:10,scale:100}}"]
    site.python("-m", "weaklink", *keys, "hydra.run.dir=part")
    assert len(pd.read_csv("part/part.csv")) == 3

    launcher = ["-m", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "hydra.sweep.dir=sweep"]
    keys = ["+experiment=lumber,ceramic_bars", "task=simulate", "data=simulated"]
    site.python("-m", "weaklink", *launcher, *keys)
    assert "edge_area" in pd.read_csv("sweep/0/synthetic_defects.csv")
    assert 200 < pd.read_csv("sweep/1/synthetic.csv").strength.median() < 300
