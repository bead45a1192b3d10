"""A suggested argument reaches Hydra unchanged, through the user's shell."""

import re
import shlex

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from weaklink.cli import arguments, names
from weaklink.tasks import shell
from weaklink.tasks.proposal import shell_word

NAMES = [
    "Peak load (N)",
    "Résistance d'essai [%]",
    r"C:\Users\José\R&D (2)\a.csv",
    r"\\server\share\u0022345\a.csv",
    "C:\\my folder\\",
    'Width ("), 5" or \\"',
    "%PATH% and 5%",
    "$HOME ${x} `a`",
    "\u201cwet\u201d",
    "a^b|c<d>e;f,g!",
]


def as_hydra_reads(argument):
    (override,) = OverridesParser.create().parse_overrides(arguments.checked([argument], ()))
    return OmegaConf.to_container(OmegaConf.create({"x": override.value()}), resolve=True)["x"]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_survives_a_posix_shell(name, monkeypatch):
    monkeypatch.setattr(shell, "IS_WINDOWS", False)
    (argument,) = shlex.split(shell_word("data.strength", name))
    assert as_hydra_reads(argument) == name


@pytest.mark.parametrize("name", NAMES)
def test_on_windows_a_name_holds_nothing_that_a_shell_changes(name, monkeypatch):
    monkeypatch.setattr(shell, "IS_WINDOWS", True)
    for value in name, [name, "b"], {"width": name}:
        inside = re.fullmatch(r'"([^"$`\u201c\u201d]*[^\\])"', shell_word("data.strength", value))[
            1
        ]
        assert not re.search(r"%\w+%", inside)
        assert as_hydra_reads(inside) == value


@pytest.mark.parametrize("path", [r"C:\José\run (2).csv", r"\\server\share\a.csv", r"in\a.csv"])
def test_a_windows_path_needs_no_quotes_of_hydras(path):
    assert as_hydra_reads(f"data.path={path}") == path


def test_the_single_quotes_that_cmd_passes_on_are_dropped():
    assert as_hydra_reads("'data.dimensions={width:b}'") == {"width": "b"}


@pytest.mark.parametrize("is_windows", [False, True])
@pytest.mark.parametrize("name", ["µTBS", "Température (°C)", "Prüfer & Lot #2", "d'essai", "强度"])
def test_a_name_before_a_colon_may_hold_any_letter(name, is_windows, monkeypatch):
    monkeypatch.setattr(shell, "IS_WINDOWS", is_windows)
    where = {name: {"not": ["a,é:b"]}, "lot": "Süd"}
    word = shell_word("data.where", where)
    argument = word[1:-1] if is_windows else shlex.split(word)[0]
    assert names.dict_keys_restored(as_hydra_reads(argument)) == where


def test_such_a_name_reaches_the_task(cli, tmp_path):
    rows = "".join(f"{40 + x},{'ja' if x % 3 else 'nein'}\n" for x in range(12))
    (tmp_path / "tests.csv").write_text(f"strength,gültig\n{rows}", encoding="utf-8")
    run = cli("task=check", "data.path=tests.csv", "data.where={gültig:ja}", brief=False)
    assert (run.code, "8 specimens" in run.out) == (0, True)
