"""Matching the `data.*` keys to a table's headers."""

from dataclasses import dataclass

from weaklink.errors import require
from weaklink.reading.grid import quote
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import named_role, names_a_place
from weaklink.registry.component import key_of
from weaklink.specimens.keys import TableKeys


@dataclass
class Roles:
    """The header that plays each part, or None. `strength` may hold loads.

    row_zone: the column that would make the table long, if its ids repeat.
    """

    id: str | None = None
    strength: str | None = None
    zone: str | None = None
    position: str | None = None
    origin: str | None = None
    rig: str | None = None
    censored: str | None = None
    batch: str | None = None
    synthetic: str | None = None
    count: str | None = None
    withstood: str | None = None
    row_zone: str | None = None

    @property
    def place(self) -> str | None:
        return self.position or self.zone

    @property
    def headers(self) -> set[str]:
        return {header for role, header in vars(self).items() if header and role != "row_zone"}


def find_roles(keys: TableKeys, sheet: Sheet, untested: bool, has_defects: bool) -> Roles:
    def optional(key: str, default: str = "") -> str | None:
        name = key_of(keys, key)
        if name is None:
            return None
        if name == default or (untested and key != "id"):
            return sheet.find(name)
        return sheet.header(name, f"Correct data.{key}.")

    roles = Roles(batch=optional("batch", "batch"), synthetic=sheet.find("synthetic"))
    roles.rig = optional("rig")
    if not untested:
        _find_results(roles, keys, sheet)
        roles.origin = optional("origin")
        roles.count = optional("count")
        roles.withstood = optional("withstood")
        roles.censored = optional("broke") or optional("censored", "censored")
    roles.id = optional("id", "specimen")
    if key_of(keys, "exclude") is not None and keys.id and not roles.id:
        named = (
            x for x in sheet.unique_columns if named_role(x) == "id" and x not in roles.headers
        )
        roles.id = next((x for x in named if len(set(sheet.peek(x)) - {""}) == len(sheet)), None)
    if has_defects:
        remedy = "A defect list is matched to specimens by id: name that column with data.id."
        require(keys.id, remedy)
        require(
            not roles.count, "A tally has no list of defects. Remove data.count.", key="data.count"
        )
        roles.id = sheet.header(keys.id or "", remedy)
    if keys.row_zone:
        roles.row_zone = sheet.header(keys.row_zone, "Correct data.row_zone.")
    elif (header := sheet.find("zone")) and header not in roles.headers:
        roles.row_zone = header
        # Specimens to predict may still carry failure zones under that name.
        is_repeated = len(set(sheet.peek(header))) < len(sheet)
        if keys.id and is_repeated and sheet.find(keys.zone or "") != header:
            sheet.header(
                keys.id,
                f"With its column {quote(header)} it looks like a long table, which needs ids: "
                "name their column with data.id. If each row is a specimen, set data.id=null.",
            )
    seen: dict[str, str] = {}
    for role, header in vars(roles).items():
        # Lots may well be known by the specimens' own ids.
        if header and role != "batch":
            require(
                seen.setdefault(header, role) == role,
                f"{sheet.name}, column {quote(header)} is given as both data.{seen[header]} and "
                f"data.{role}. Correct one of them.",
            )
    return roles


def _find_results(roles: Roles, keys: TableKeys, sheet: Sheet) -> None:
    name = sheet.results_column if keys._results[1:] else keys._results[0]
    remedy = (
        "Name the strength column with data.strength, or loads with data.load. With a column for "
        "each group, list them, as in 'data.strength=[dry,wet]'."
    )
    roles.strength = sheet.header(name or "", "Correct data.load." if keys.load else remedy)
    if keys.position:
        roles.position = sheet.header(keys.position, "Correct data.position.")
    elif keys.zone and (keys.zone != TableKeys.zone or any(map(names_a_place, sheet.columns))):
        roles.zone = sheet.header(
            keys.zone,
            "Name the column of failure zones with data.zone, or of failure positions with "
            "data.position. If places were not recorded, set data.zone=null.",
        )
