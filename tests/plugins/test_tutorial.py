"""The tutorial's own files and commands."""

import re
import runpy
import shlex
from pathlib import Path

import pandas as pd

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "tutorial.md").read_text()
FILES = dict(re.findall(r"^`(\S+)`\n\n```\w+\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))
BLOCKS = re.findall(r"^```sh\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


def test_it_takes_fewer_than_fifty_lines():
    assert len(FILES) == 3
    assert sum(bool(line.strip()) for text in FILES.values() for line in text.splitlines()) < 50


def test_from_an_empty_folder_to_a_fit(site, cli, brief):
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    install, check, listing, fit = map(shlex.split, "".join(BLOCKS).splitlines())

    assert install[:2] == ["pip", "install"]
    site.pip_install(install[-1])

    assert check[0] == "pytest"
    (tests,) = Path(check[1]).glob("test_*.py")
    runpy.run_path(str(tests))["test_contracts"]()

    assert listing[:3] == fit[:3] == ["python", "-m", "weaklink"]
    code, out, err = cli(*listing[3:])
    assert (code, err) == (0, "")
    assert re.search(r"bamboo +weaklink-bamboo 0.1.0 +Bamboo culms", out)
    assert re.search(r"spread_load +weaklink-bamboo", out)

    assert cli(*fit[3:], *brief, "hydra.run.dir=run")[0] == 0
    nodes = pd.read_csv("run/summary.csv", index_col="parameter").loc["beta[nodes]"]
    assert abs(nodes["mean"] + 0.08) < 4 * nodes["sd"] < 0.06
