import json

import pytest
from making import BRIEF

import weaklink
from weaklink.api.calls import request_of
from weaklink.cli.main import main


class Chosen(Exception):
    pass


@pytest.fixture
def backend_of(tmp_path, monkeypatch):
    """The backend that a command would fit with."""

    def stop(cls, model, inference, seed):
        raise Chosen(inference.name)

    def run(*keys):
        with pytest.raises(Chosen) as chosen:
            main(["data=simulated", *keys, f"hydra.run.dir={tmp_path / 'run'}"])
        return str(chosen.value)

    monkeypatch.setattr("weaklink.inference.posterior.Posterior.of", classmethod(stop))
    return run


@pytest.mark.parametrize(
    ("link", "backend"), [("softmin", "nuts"), ("weibull", "hmc"), ("hardmin", "hmc")]
)
@pytest.mark.slow
def test_the_link_chooses_unless_the_user_does(backend_of, link, backend):
    assert backend_of(f"link={link}") == backend
    assert request_of("fit", None, None, {"link": link}).recipe.inference.name == backend
    assert backend_of(f"link={link}", "inference=nuts") == "nuts"
    assert backend_of(f"link={link}", "inference.max_tree_depth=9") == "nuts"
    keys = {"link": link, "inference": {"max_tree_depth": 9}}
    assert request_of("fit", None, None, keys).recipe.inference.name == "nuts"


@pytest.mark.parametrize(
    ("rest", "backend"),
    [
        (", override /inference: nuts]", "nuts"),
        ("]\ninference: {name: nuts}", "nuts"),
        ("]\ncv: {inference: svi}", "hmc"),
    ],
)
@pytest.mark.slow
def test_a_config_file_may_name_the_backend(backend_of, tmp_path, rest, backend):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / "own.yaml").write_text(
        f"# @package _global_\ndefaults: [override /link: weibull{rest}\n"
    )
    assert backend_of("+experiment=own", f"--config-dir={tmp_path}") == backend


@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_the_saved_config_names_the_backend_that_ran(tmp_path):
    keys = ["data=simulated", "data.n=30", "link=weibull", "stress=theory"]
    assert main([*keys, f"hydra.run.dir={tmp_path}"]) == 0
    assert "name: hmc" in (tmp_path / "config.yaml").read_text()
    assert '"hmc"' in json.dumps(json.loads((tmp_path / "fit.json").read_text()))


@pytest.mark.parametrize(("limit", "said"), [(0, True), (float("inf"), False)])
@pytest.mark.slow
def test_a_fit_that_is_heading_for_minutes_says_why(monkeypatch, capsys, limit, said):
    monkeypatch.setattr("weaklink.inference.waiting.LONG_WAIT", limit)
    data = {"name": "simulated", "n": 20, "unknown_share": 0.5}
    weaklink.fit(data=data, link="hardmin", stress="theory", inference=BRIEF)
    assert ("breaks whose zone is unknown" in capsys.readouterr().err) == said
