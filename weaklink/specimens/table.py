"""The `table` data source."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from weaklink.caution import Caution, merged
from weaklink.errors import InputError
from weaklink.model.data.specimens import LENGTHS, Exclusion, Specimens, Zones
from weaklink.model.data.tested_rigs import own_spans
from weaklink.model.interfaces.source import RunUnits, Setup, ZoneOptions
from weaklink.reading.gathering import remembering
from weaklink.reading.grid import quote
from weaklink.reading.sheet import Sheet, Source
from weaklink.reading.vocabulary import names_a_dimension
from weaklink.registry.component import added
from weaklink.specimens import censoring, outcomes, positions
from weaklink.specimens.covariates import CovariateSources, arrange_rows, covariate_units
from weaklink.specimens.defects import read_defects
from weaklink.specimens.families import Family, numbered_families, unused_family
from weaklink.specimens.guessing.cautions import (
    averaged_cautions,
    dimension_cautions,
    unused_column_cautions,
)
from weaklink.specimens.intervals import withstood_shares
from weaklink.specimens.keys import TableKeys
from weaklink.specimens.lengths import file_length_unit, length_columns, unify_lengths
from weaklink.specimens.levels import refuse_unbroken_levels
from weaklink.specimens.loads import with_stresses
from weaklink.specimens.normalising import normalised
from weaklink.specimens.opening import open_specimens, open_tables, read_groups, read_rows
from weaklink.specimens.records import Records
from weaklink.specimens.rig_zones import rig_zone_names
from weaklink.specimens.rigs import read_dimensions, read_rigs
from weaklink.specimens.roles import Roles, find_roles
from weaklink.specimens.timing import with_times
from weaklink.specimens.zone_cells import ZoneCells
from weaklink.specimens.zoning import ZoneEvidence, failure_indices, row_indices, settle_zones


@dataclass(frozen=True, kw_only=True)
class Table(TableKeys):
    """Test results from a CSV file or a spreadsheet, wide or long, and any list of defects."""

    name: ClassVar[str] = "table"

    def read(self, setup: Setup) -> Specimens:
        if not self.path:
            raise InputError(
                "No data were given. Set data.path=FILE to read your test results, or try the "
                "synthetic example with +experiment=crossarm."
            )
        return self.read_tables(self.path, self.defects, setup)

    def read_tables(self, specimens: Source, defects: Source | None, setup: Setup) -> Specimens:
        """Like `read`, with each table given as a DataFrame or a path."""
        with remembering():
            found = self._read_tables(specimens, defects, setup)
            if found.excluded and (self.load or added(self, "nominal_thickness")):
                return replace(found, excluded=self._as_strengths(found, specimens, defects, setup))
            return found

    def _as_strengths(
        self, found: Specimens, source: Source, defects: Source | None, setup: Setup
    ) -> tuple[Exclusion, ...]:
        """The tests that were left out, with their results turned into strengths if they can be."""
        strengths: dict[str, float] = {}
        everything: dict[str, Any] = {"exclude": {}} if added(self, "exclude") else {}
        for keys in (everything | {"where": None}, everything):
            with suppress(InputError):
                whole = replace(self, **keys)._read_tables(source, defects, setup)
                strengths = dict(zip(whole.ids, whole.strength.tolist(), strict=True))
                break
        return tuple(x._replace(strength=strengths.get(x.specimen, np.nan)) for x in found.excluded)

    def _read_tables(self, specimens: Source, defects: Source | None, setup: Setup) -> Specimens:
        sheet, defect_sheet = open_tables(self, specimens, defects, setup.untested)
        roles = find_roles(self, sheet, setup.untested, defect_sheet is not None)
        records = read_rows(self, sheet, roles)
        groups = None if setup.untested else read_groups(self, records, roles)
        rigs = read_rigs(records, roles.rig, setup.loading)
        lengths = length_columns(self, sheet, defect_sheet, setup.untested)
        length_unit = unify_lengths(lengths, setup, records)
        dimensions = read_dimensions(records, self.dimensions or {}, rigs, setup)
        spans = own_spans(setup.loading, rigs, dimensions)
        censored = censoring.read_survivors(self, records, roles, setup.untested)

        families = [] if records.row_zone else numbered_families(records, self._wanted)
        if self._wanted is None and not (roles.place or setup.untested or self.zone is None):
            # Labs take several readings of a dimension. With no places, those are no zones.
            families = [each for each in families if not names_a_dimension(each.name)]
        evidence = replace(
            self._evidence(records, roles, families, setup.zones),
            first_zone=self.first_zone,
            positioned=roles.position is not None or defect_sheet is not None,
            own_spans=spans is not None,
            rig_zones=rig_zone_names(setup.loading, rigs, dimensions),
        )
        zones = settle_zones(evidence, setup, records.notes)
        rows = None
        if evidence.rows:
            rows = arrange_rows(records, row_indices(evidence.rows, evidence, zones), zones)

        defect_list = None
        if defect_sheet is not None:
            defect_sheet = records.without_left_out(defect_sheet, self._defect_id)
            centre = None
            if positions.from_centre(added(self, "position_from"), setup.loading):
                centre = positions.middle(setup.loading, zones)
            defect_list = read_defects(defect_sheet, self, records, zones, spans, centre)
        if not setup.untested:
            timed = (each for each in self._times.values() if isinstance(each, str))
            records.sorting |= {sheet.find(each) or "" for each in timed}
        sources = CovariateSources(records, zones, families, rows, defect_list, setup.levels)
        names, covariates = sources.read(self._wanted)

        why_peak, origin = self._why_peak(roles, zones, setup), sheet.reading.origins.get("file")
        result = Specimens(
            ids=records.ids,
            zones=zones,
            strength=np.full(len(records), np.nan),
            zone=np.full(len(records), -1),
            censored=censored,
            covariates=covariates,
            covariate_names=names,
            levels=sources.levels,
            batch=self._batch(records, roles.batch),
            group=groups,
            defects=defect_list,
            rig=rigs,
            dimensions=dimensions,
            strength_at=self.strength_at or ("peak" if why_peak else "failure_zone"),
            synthetic=_marked_synthetic(records, roles.synthetic) or self.synthetic,
            source=sheet.name.replace("The DataFrame", "a DataFrame"),
            file_sha256=sheet.sha256,
            file=tuple(records.view(origin).peek(origin)) if origin else None,
            factors=records.factors,
            excluded=records.excluded,
            account=replace(sheet.reading.account, conditions=records.shared_conditions()),
            units=covariate_units(sheet, defect_sheet, families, names)
            | ({LENGTHS: length_unit} if length_unit else {}),
        )
        if roles.strength:
            refuse_unbroken_levels(result)
            # Under a steady load, failures tie as a matter of course.
            is_stepped = self._holds_loads or roles.withstood
            if (roles.censored or self.censored is not None) and not is_stepped:
                censoring.refuse_tied_failures(records, roles, censored, broke=bool(self.broke))
            result = self._with_places(result, records, roles, evidence, setup)
            if why_peak and not self.strength_at:
                records.notes.append(
                    f"Since {why_peak}, strength is the nominal peak stress "
                    "(data.strength_at=peak)."
                )
            section = next((each.length for each in lengths if each.is_area), None)
            result = self._with_results(result, records, roles, setup, section)
        notes = (*sheet.notes, *(() if defect_sheet is None else defect_sheet.notes))
        return replace(
            result,
            notes=(*notes, *records.notes),
            cautions=(*sheet.cautions, *_curve_cautions(records), *records.cautions),
            unused_columns=(*records.spare(),),
        )

    def open_table(self, specimens: Source) -> Sheet:
        """The table as it is found, which need not have any column that the keys name."""
        return open_specimens(self, specimens)

    def stated_units(self) -> RunUnits:
        return self.units_of_tables(self.path, self.defects) if self.path else RunUnits()

    def units_of_tables(self, specimens: Source, defects: Source | None) -> RunUnits:
        """What the headers say, as far as the columns that the keys name are there."""
        sheet, defect_sheet = open_tables(self, specimens, defects)
        header = sheet.find((self._results[1:] and sheet.results_column) or self._results[0])
        unit = sheet.unit(header) if header else None
        return RunUnits(
            length=file_length_unit(length_columns(self, sheet, defect_sheet)),
            load=unit if self.load else None,
            stress=None if self.load else unit,
        )

    def _evidence(
        self, records: Records, roles: Roles, families: list[Family], options: ZoneOptions
    ) -> ZoneEvidence:
        """What the table's own columns say of the zones."""
        failures = rows = None
        if roles.zone:
            failures = ZoneCells.read(records.per_specimen(roles.zone), roles.zone, options.labels)
        if records.row_zone:
            rows = ZoneCells.read(records.sheet, records.row_zone, options.labels)
        family = families[0] if families else None
        if failures and not (family or rows or options.count or options.edges or options.labels):
            family = unused_family(records, failures.numbers)
        return ZoneEvidence(name=records.sheet.name, failures=failures, rows=rows, family=family)

    def _batch(self, records: Records, column: str | None) -> tuple[str, ...] | None:
        if column is None:
            return None
        sheet = records.per_specimen(column)
        if not any(sheet.text(column)) and self.batch == "batch":
            return None
        lots = records.labels(column, "no lot. Fill it in, or set data.batch=null.")
        records.notes.append(f"Column {quote(column)} gives the lots: {len(set(lots)):,} in all.")
        return lots

    def _why_peak(self, roles: Roles, zones: Zones, setup: Setup) -> str | None:
        """Why a strength is by default the nominal peak stress, if it is."""
        reasons = {
            "loads were given": self.load,
            "the zones are named": zones.named,
            "no place of failure was given": roles.strength and not roles.place,
            "the link is continuous": setup.continuous,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def _with_places(
        self, result: Specimens, records: Records, roles: Roles, zoning: ZoneEvidence, setup: Setup
    ) -> Specimens:
        """Add the zone, position and origin of each failure."""
        zones, censored, column, position = result.zones, result.censored, roles.place, None
        if roles.origin:
            listed = setup.model["link"].origins() if setup.continuous else None  # type: ignore[attr-defined]
            origins = outcomes.read_origins(records, roles.origin, censored, listed)
            result = replace(result, origin=origins)
        if column is None:
            if len(zones) > 1:
                records.notes.append(
                    "There is no column of places, so every failure zone is unknown."
                )
            return replace(result, zone=np.where(censored | (len(zones) > 1), -1, 0))
        if zoning.failures:
            zone = failure_indices(zoning.failures, zoning, zones, records.notes)
        else:
            position = positions.read_positions(self, records, column, result, setup.loading)
            zone = zones.locate(position)
        outcomes.check_places(records, column, zone, censored)
        return replace(result, zone=zone, position=position)

    def _with_results(
        self, result: Specimens, records: Records, roles: Roles, setup: Setup, section: str | None
    ) -> Specimens:
        """Add strengths and times. `section` is the length in whose square areas were given."""
        column, cautions = roles.strength or "", records.cautions
        what = "load" if self.load else "strength"
        values = outcomes.read_magnitudes(records, column, what, self.where or {})
        sheet = records.per_specimen(column)
        shares = withstood_shares(records, roles, values, result.censored)
        outcomes.ask_about_load_cell(sheet, column, added(self, "units") or {})
        # Under steady loads, rows are alike, and it is the lowest load that leaves survivors.
        if not self._holds_loads and shares is None:
            rearranged = records.left_out or sheet.group_column or records.is_tally
            if self.id and not (roles.id or rearranged) and added(self, "repeats") == "refuse":
                outcomes.refuse_long_table(sheet, column, values)
            cautions += censoring.survivors_at_bottom(values, result.censored)
            cautions += censoring.survivors_as_group(values, result)
        cautions += averaged_cautions(column)
        result = replace(result, strength=values, unit=sheet.unit(column))
        if self.load:
            result = with_stresses(result, records, column, setup, section)
            cautions += dimension_cautions(result, setup.loading, self.dimensions or {})
        result = setup.with_units(normalised(result, records, self))
        result = replace(result, withstood=None if shares is None else shares * result.strength)
        cautions += outcomes.implausible_cautions(result, column)
        unit = sheet.unit(column) or (result.load_unit if self.load else result.unit)
        result = with_times(result, records, self, (values, unit), setup.loading)
        cautions += unused_column_cautions(records, result, setup.loading, bool(self.load))
        return result


def _curve_cautions(records: Records) -> tuple[Caution, ...]:
    """Only of the specimens that were kept, each led by their ids."""
    curves = records.sheet.reading.curves
    rows = records.sheet.indices[records.first].tolist() if curves else []
    return merged(
        {name: curves[row].cautions for name, row in zip(records.ids, rows, strict=False)}
    )


def _marked_synthetic(records: Records, column: str | None) -> bool:
    if column is None:
        return False
    marked = records.per_specimen(column).flags(column) == 1
    if marked.any() and not marked.all():
        records.notes.append(
            f"Column {quote(column)} marks {marked.sum():,} of {len(marked):,} specimens as "
            "made up. They were kept with the rest; delete them if they are left from a template."
        )
    return bool(marked.all())
