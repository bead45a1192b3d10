import runpy
from pathlib import Path

import pytest

from weaklink.cli.keys import OPTIONS
from weaklink.plugin import key_meanings
from weaklink.registry.discovery import BUILT_IN, registry

CHECKOUT = Path(__file__).resolve().parents[2]


def test_the_reference_is_what_the_classes_say():
    script = runpy.run_path(str(CHECKOUT / "scripts" / "write_keys.py"))
    written = script["PAGE"].read_text(encoding="utf-8")
    assert written == script["page"](), "Run scripts/write_keys.py."


def test_every_built_in_key_has_a_meaning():
    entries = (each for kind in registry().groups.values() for each in kind.values())
    classes = [*OPTIONS.values(), *(each.cls for each in entries if each.package == BUILT_IN)]
    bare = [
        (cls.__name__, k) for cls in classes for k, text in key_meanings(cls).items() if not text
    ]
    assert bare == []


@pytest.mark.slow
def test_help_explains_the_keys_of_the_task_at_hand_and_no_others(cli):
    _, out, _ = cli("task=design loading=four_point loading.span=40 'data.path=\"$a.csv\"' --help")
    text = " ".join(out.split())
    assert "loading.span: 40 The tested length" in text
    assert "loading.inner_span: null The distance between" in text
    assert "design.content: 0.95" in text and "data.path: $a.csv" in text
    assert not [key for key in ("cv.folds", "predict.load", "stress.size", " fit:") if key in text]
    _, out, _ = cli("task=predict --help")
    assert "predict.load" in out and "link.sigma_eps" not in out
