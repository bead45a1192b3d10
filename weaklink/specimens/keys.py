"""The `data.*` keys of a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from weaklink.errors import require
from weaklink.model.data.specimens import StrengthAt
from weaklink.model.interfaces.source import DataSource
from weaklink.reading.names import squash
from weaklink.registry.component import added, added_key, key_of

# None stands for an empty cell.
Value: TypeAlias = bool | int | float | str | None
Values: TypeAlias = Value | tuple[Value, ...]
# The values to keep, or some of `min`, `max` and `not`.
Condition: TypeAlias = Values | Mapping[str, Values]
Where: TypeAlias = Mapping[str, Condition]
Repeats = Literal["refuse", "drop", "keep"]
PositionFrom = Literal["start", "centre", "center"]
# Each of these keys stands in place of the other.
RIVALS = {"load": "strength", "position": "zone", "broke": "censored"}


@dataclass(frozen=True, kw_only=True)
class TableKeys(DataSource):
    """`id`, `censored` and `batch` name columns that may be absent while the key has its default.

    With None, the column is not read even if it is there.
    """

    path: tuple[str, ...] | str | None = None
    """The table of specimens: CSV, TSV, text, xlsx, xls or ods. Or a folder, pattern or list."""
    sheet: tuple[str, ...] | str | None = None
    """Its sheet, by name or counted from 1; or a list, or all. Needed if several hold results."""
    header_row: int | None = None
    """The row that names the columns, if it is not found."""
    last_row: int | None = None
    """The table's last row, if it is not found."""
    id: str | None = "specimen"
    """The column of ids. Without one, ids are row numbers."""
    strength: tuple[str, ...] | str = "strength"
    """The column of strengths, or a list of columns, each of which is a group."""
    load: tuple[str, ...] | str | None = None
    """The column of failure loads, in place of strengths. It too may be a list."""
    zone: str | None = "failure_zone"
    """The column of failure zones; null if they were not recorded."""
    position: str | None = None
    """The column of failure positions, in place of zones."""
    origin: str | None = None
    """The column of flaw types. An empty cell or ? is unknown."""
    rig: str | None = None
    """The column that names each specimen's loading."""
    dimensions: dict[str, str | tuple[str, ...]] | None = field(default=None, hash=False)
    """Loading keys that differ by specimen, with their columns, as in {width: b, depth: h}.

    A list of columns gives their mean, and 2*r doubles a radius.
    """
    censored: str | None = "censored"
    """The column that marks survivors, used if it is there; null if every specimen broke."""
    broke: str | None = None
    """In its place, a column in which yes or 1 means that the specimen broke."""
    batch: str | None = "batch"
    """The column of lots, used if it is there; null ignores it."""
    group: tuple[str, ...] | str | None = None
    """The column of conditions or grades, or a list of them. task=design treats each by itself."""
    where: Where | None = field(default=None, hash=False)
    """Keeps only some specimens, as in {condition: wet} or {grade: [A, B]}."""
    row_zone: str | None = None
    """In a long table, the column of each row's zone, unless it is named "zone"."""
    defects: str | None = None
    """A second table, with a row for each defect."""
    defects_sheet: str | None = None
    """Its sheet. Given alone, a sheet of data.path."""
    covariates: tuple[str, ...] | str | None = None
    """A name or a list of names; null for every family NAME_1 to NAME_r, and [] for none."""
    strength_at: StrengthAt | None = None
    """Whether a strength is the stress in the zone that broke, or the nominal peak stress.

    By default it is the peak for loads, named zones, no places of failure and link=weibull.
    """
    first_zone: Literal[0, 1] | None = None
    """The number of the first zone in the column of failure zones, if the file does not show it."""
    decimal: str | None = None
    """point or comma, where the file does not show which is its decimal mark."""
    encoding: str | None = None
    """Such as cp1250, for text that is not Unicode."""
    synthetic: bool = False
    """Labels the results as made up, as does a column "synthetic" that is all true."""
    units: dict[str, str] | None = added_key(None)  # noqa: RUF009
    """The units of columns whose headers give none or a wrong one, as in {Fmax: N, a0: mm}."""
    rate: float | str | None = added_key(None)
    """The rate of stress or load: a column, or one value such as 2MPa/s. By default per second."""
    ramp_time: float | str | None = added_key(None)
    """In its place, the time in which the load rose: a column, or one value such as 30s."""
    held_for: float | str | None = added_key(None)
    """The column of times under a steady load. Empty or 0 is a break on the way up."""
    count: str | None = added_key(None)
    """In a tally, the column of how many specimens each row stands for."""
    repeats: Repeats = added_key("refuse")  # noqa: RUF009
    """What to do with rows that repeat earlier ones, as when a file was exported twice."""
    position_from: PositionFrom | None = added_key(None)  # noqa: RUF009
    """With centre, positions are distances from mid-span, with a sign or without."""

    layout: str | None = added_key(None)
    """A run's layout.yaml, which says where the specimens stand, so that nothing is guessed."""
    exclude: dict[str, str] | None = added_key(None)  # noqa: RUF009
    """The tests to leave out, by id and with reasons, as in {C-107:slipped in the grip}."""
    withstood: str | None = added_key(None)
    """The column of the highest stress or load that each is known to have carried.

    It broke above that, and at or below its strength. An empty cell means that nothing is known.
    """
    nominal_thickness: float | str | None = added_key(None)
    """Normalises each strength to this thickness of a ply, as in 0.2mm, by data.thickness."""
    thickness: str | None = added_key(None)
    """The column of measured thicknesses to normalise by: of a ply, or of all data.plies."""
    plies: int | str | None = added_key(None)
    """The number of plies in that thickness: a column, or one number."""

    defect_id: str | None = added_key(None)
    """The column of specimens' ids in the list of defects, if it is not named like data.id."""
    defect_position: str = added_key("position")
    """The column of positions in the list of defects."""

    def __post_init__(self) -> None:
        for key, other in RIVALS.items():
            usual = getattr(TableKeys, other), None
            require(
                getattr(self, key) is None or getattr(self, other) in usual,
                f"Both data.{key} and data.{other} are set. Remove one of them.",
                key=f"data.{key}",
            )
        require(
            None in (added(self, "rate"), added(self, "ramp_time")),
            "Both data.rate and data.ramp_time are set. Remove one of them.",
            key="data.rate",
        )
        require(self._results, "data.strength lists no column. Name one.", key="data.strength")
        names = self._wanted or ()
        require(
            len(set(map(squash, names))) == len(names),
            f"data.covariates is {list(names)}. Name each covariate once.",
        )

    @property
    def _wanted(self) -> tuple[str, ...] | None:
        return (self.covariates,) if isinstance(self.covariates, str) else self.covariates

    @property
    def _other_columns(self) -> list[str]:
        """Those that further keys name, which the table must then keep."""
        keys = "censored broke batch group origin rig count withstood thickness rate held_for"
        named = [key_of(self, key) for key in keys.split()] + [*(self.dimensions or {}).values()]
        names = (x for each in named for x in (each if isinstance(each, tuple) else [each]))
        return [each for each in (*names, *(self.where or ())) if isinstance(each, str)]

    @property
    def _times(self) -> dict[str, float | str]:
        keys = ("held_for", "rate", "ramp_time")
        return {key: value for key in keys if (value := added(self, key)) is not None}

    @property
    def _holds_loads(self) -> bool:
        return "held_for" in self._times

    @property
    def _defect_id(self) -> str:
        return added(self, "defect_id") or self.id or ""

    @property
    def _defect_position(self) -> str:
        return added(self, "defect_position")

    @property
    def _results(self) -> tuple[str, ...]:
        """The columns of loads or strengths."""
        names = self.load or self.strength
        return (names,) if isinstance(names, str) else tuple(names)
