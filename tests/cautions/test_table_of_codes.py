"""docs/cautions.md lists every code that the package and its plugins can raise, and no other."""

import ast
import re
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
SOURCES = [*CHECKOUT.glob("weaklink/**/*.py"), *CHECKOUT.glob("plugins/*/weaklink_*/**/*.py")]


def calls():
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
            if name in ("Caution.unsafe", "Caution.notice"):
                yield path.name, node.args[0], name.removeprefix("Caution.")
            elif name == "Caution" and node.args and isinstance(node.args[0], ast.Constant):
                # A code whose severity depends on the case is listed under the graver one.
                yield path.name, node.args[0], "unsafe"


def documented():
    page = (CHECKOUT / "docs" / "cautions.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (`.*`) \| (unsafe|notice) \|", page, re.MULTILINE)
    return [(code, severity) for codes, severity in rows for code in re.findall(r"`(\w+)`", codes)]


def test_the_manual_gives_each_code_once_with_its_severity():
    raised = list(calls())
    assert [name for name, code, _ in raised if not isinstance(code, ast.Constant)] == []
    in_source, listed = {(code.value, severity) for _, code, severity in raised}, documented()
    assert in_source == set(listed)
    assert len({code for code, _ in listed}) == len(listed)
