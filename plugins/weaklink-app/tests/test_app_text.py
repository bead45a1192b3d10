"""Typed text on its way in, and messages on their way out."""

import pytest
from weaklink_app import typed_text, words

LABELS = {"loading.span": "Span", "link": "Model", "link.flaws": "Flaws by", "stress": "Profile"}


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Set loading.span.", "Set “Span”."),
        ("Use link=hardmin, or loading.span=4.5.", "Use “Model: Hard-min”, or “Span: 4.5”."),
        ("The stress in data.csv is low.", "The stress in data.csv is low."),
        ("Column 'loading.span' is empty.", "Column 'loading.span' is empty."),
        (
            "Fit with\n  python -m weaklink KEYS link.flaws=volume\nor not.",
            "Fit with “Flaws by: volume”. or not.",
        ),
    ],
)
def test_keys_get_the_pages_words_and_users_text_stays(message, shown):
    assert words.reworded(message, LABELS) == shown


def test_a_reports_sentences_name_the_controls_and_its_command_stays():
    report = "<li>Set data.batch &amp; &lt;b&gt;, or use task=fit.</li><pre>data.batch=lot</pre>"
    shown = "<li>Set “Lot” &amp; &lt;b&gt;, or use “Fit the model”.</li><pre>data.batch=lot</pre>"
    assert words.reworded_report(report) == shown


@pytest.mark.parametrize(
    ("annotation", "text", "value"),
    [
        (float | None, "1e-3", 0.001),
        (float | None, "4 cm", "4 cm"),
        (float | None, "0,225", 0.225),
        (float | None, "1,2 mm", "1.2 mm"),
        (float | None, "1,200", "1,200"),
        (float | tuple[float, float], "10", 10),
        (float | tuple[float, float], "8, 12", [8, 12]),
        (str | int | None, "007", "007"),
        (tuple[str, ...] | None, "xx, yy", ["xx", "yy"]),
        (tuple[str | tuple[float, ...], ...], "x:20, [1,0,0,2]", ["x:20", [1, 0, 0, 2]]),
        (
            dict[str, float | str],
            "{density:3.2,finish:ground}",
            {"density": 3.2, "finish": "ground"},
        ),
        (dict[str, str], "knot: {max: 30}", {"knot": {"max": "30"}}),
        (dict[str, str], "lot: 1.10, grade: [A, no]", {"lot": "1.10", "grade": ["A", "no"]}),
    ],
)
def test_text_becomes_a_value_of_its_keys_type(annotation, text, value):
    assert typed_text.parsed(text, typed_text.alternatives(annotation)) == value
