"""Quoting arguments so that they can be pasted into the user's shell.

On Windows nothing tells cmd.exe from PowerShell, so one form must suit both: double quotes outside,
and Hydra's single quotes inside. What either shell would still change is written as \\u{HEX}.
"""

import re
import shlex
import sys
from collections.abc import Iterable

IS_WINDOWS = sys.platform == "win32"
_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:./?-]+", re.ASCII)
_HYDRA_STRING = re.compile(r"""'(?:\\.|[^'\\])*'|"((?:\\.|[^"\\])*)\"""", re.DOTALL)
# PowerShell expands $ and `, and ends a string at a curly quote too. cmd.exe expands %NAME%.
_SPECIAL_ON_WINDOWS = re.compile(r'["$`\u201c-\u201e]|%(?=\w+[%:])|\\$')
_ESCAPE = re.compile(r"\\u\{([0-9a-f]{2,4})\}")


def quote(argument: str) -> str:
    if not IS_WINDOWS:
        return shlex.quote(argument)
    if _PLAIN_ON_WINDOWS.fullmatch(argument):
        return argument
    single_quoted = _HYDRA_STRING.sub(_in_single_quotes, argument)
    escaped = _SPECIAL_ON_WINDOWS.sub(lambda found: f"\\u{{{ord(found[0]):x}}}", single_quoted)
    return f'"{escaped}"'


def command(arguments: Iterable[str]) -> str:
    return " ".join(["python -m weaklink", *map(quote, arguments)])


def unescaped(argument: str) -> str:
    """An argument as the shell passed it on, with the escapes of `quote` undone."""
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), argument)


def _in_single_quotes(string: re.Match[str]) -> str:
    """Hydra doubles backslashes only before the kind of quote that encloses them."""
    if string[1] is None:
        return string[0]
    text = re.sub(r'(\\*)\1\\"', r'\1"', string[1])
    return "'" + re.sub(r"(\\*)'", r"\1\1\\'", text) + "'"
