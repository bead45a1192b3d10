"""What each config key means, as its class says."""

import ast
import inspect
import textwrap
from dataclasses import fields
from functools import cache
from itertools import pairwise


def key_meanings(cls: type) -> dict[str, str]:
    """Each field of a dataclass, with the string literal under it; "" where there is none."""
    found: dict[str, str] = {}
    for base in reversed(cls.__mro__[:-1]):
        found |= _attribute_docstrings(base)
    return {each.name: found.get(each.name, "") for each in fields(cls) if each.init}


@cache
def _attribute_docstrings(cls: type) -> dict[str, str]:
    try:
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(cls))).body
    except (OSError, TypeError, SyntaxError):  # A class from a notebook may have no source.
        return {}
    found = {}
    for pair in pairwise(getattr(definition, "body", ())):
        match pair:
            case ast.AnnAssign(target=ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                found[key] = " ".join(text.split())
    return found
