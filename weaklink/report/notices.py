"""What several kinds of report must say, in the same words."""

from collections.abc import Sequence
from dataclasses import replace

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.cautions.fit_cautions import sampling_cautions
from weaklink.caution import Caution, only_unsafe
from weaklink.inference.diagnostics import Diagnostics
from weaklink.model.data.specimens import Specimens
from weaklink.report.document import Alert, Command, Page, Section, Text
from weaklink.report.wording import counted, share

SYNTHETIC = Alert(
    "note", "The data are SYNTHETIC: simulated, not measured. Size nothing from these numbers."
)
NOT_CONVERGED = "The fit did NOT converge. Do not rely on its numbers."
NO_STANDARD = (
    "Lower bounds are posterior (Bayesian) bounds, rounded down. They claim compliance with no "
    "standard, and hold no safety factor."
)
UNKNOWN_LOAD_UNIT = (
    "The data do not give the units of both stresses and lengths. Loads are in N if those are MPa "
    "and mm, and in kip if they are ksi and in."
)


def unconverged(diagnostics: Diagnostics) -> list[Alert]:
    """The box that says a fit did not converge. A `Result` adds it by itself."""
    boxes, _ = caution_boxes(list(sampling_cautions(diagnostics)))
    return [box for box in boxes if box.tone == "danger"]


def unconverged_series(count: int, total: int) -> Caution:
    """The notice that some of a plan's or a study's many fits did not converge."""
    finding = f"{count} of {total} fits did not converge. They count in every figure."
    return Caution.notice("unconverged_series", finding, "Raise inference.draws.")


def opening(diagnostics: Diagnostics, synthetic: bool) -> list[Alert]:
    """The boxes that open a fit's page. Only released plugins call this."""
    return [*unconverged(diagnostics), *([SYNTHETIC] if synthetic else [])]


def cautions(items: Sequence[str]) -> list[Alert]:
    return [Alert("caution", "Cautions", items)] if items else []


def caution_boxes(warnings: Sequence[Caution]) -> tuple[list[Alert], list[Alert]]:
    """The boxes of the unsafe cautions, and the box of the others. Empty ones are left out."""
    unconverged = [each for each in warnings if each.code == "not_converged"]
    unsafe = [each for each in only_unsafe(warnings) if each not in unconverged]
    others = [each for each in warnings if each.severity == "notice"]
    leading = [
        Alert("danger", NOT_CONVERGED, unconverged),
        Alert("caution", "Cautions: the numbers may be on the unsafe side", unsafe),
    ]
    closing = [Alert("note", "Also note", others)] if others else []
    return [box for box in leading if box.items], closing


def with_cautions(page: Page, warnings: Sequence[Caution]) -> Page:
    """The page with the unsafe cautions on top, and the others ending its first section."""
    unsafe, others = caution_boxes(warnings)
    first, *rest = page.sections or [Section("Cautions", [])]
    sections = [replace(first, blocks=[*first.blocks, *others]), *rest]
    return replace(page, alerts=[*unsafe, *page.alerts], sections=sections)


def lines(alerts: Sequence[Alert]) -> list[str]:
    return [line for alert in alerts for line in alert.lines()]


def design_meaning(options: DesignOptions) -> str:
    return (
        f"{share(options.content)} of specimens are stronger than the lower bound, with "
        f"{share(options.confidence)} confidence"
    )


def described(specimens: Specimens, zones: bool = True) -> str:
    kind = "synthetic specimen" if specimens.synthetic else "specimen"
    places = counted(len(specimens.zones), "failure mode" if specimens.zones.named else "zone")
    source = f" from {specimens.source}" if specimens.source else ""
    if "synthetic specimens" in source:
        source = ""
    return f"{counted(len(specimens), kind)}{source}{f', with {places}' * zones}."


def rerun_section(rerun: str) -> Section:
    how = "From the folder where it was first run, with the same files:"
    return Section("How to rerun", [Text(how), Command(rerun)])
