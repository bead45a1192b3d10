"""A page as one self-contained HTML file."""

import base64
import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from weaklink.report.document import Page

# Invisible, or able to reverse the digits that follow, or not encodable.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def _printable(value: object) -> object:
    # Only plain strings: the template's own markup is a subclass of str.
    if type(value) is not str:
        return value
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], value)


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("weaklink.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment.get_template("page.html")


def html(page: Page) -> bytes:
    return _template().render(page=page).encode()
