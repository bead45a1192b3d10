"""Fits that say nothing about a part, and the command that makes one that does."""

import re
from contextlib import suppress
from pathlib import Path

import weaklink
from weaklink.plugin import InputError, Loading, LogLinear

# Those whose mean log strength is mu, the covariates and the lot, and nothing else.
_PLAIN_STRENGTHS = ("loglinear", "batch")
# A word of a command with its quotes, which are kept since they suit the user's own shell.
_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|\S)+""")


def refuse_unsuitable_fit(fit: weaklink.Fit, folder: Path | None) -> None:
    link, strength = fit.components["link"].name, fit.components["strength"]
    problems: list[str] = []
    changes: dict[str, str] = {}
    if not fit.flaws:
        problems.append(f"link={link} knows no strength of a unit of volume or surface")
        changes |= {"link": "weibull", "link.flaws": "volume"}
    elif any(each.kind == "length" for each in fit.flaws):
        problems.append("flaws counted by length have no size in a part")
        kinds = {f.origin: "volume" if f.kind == "length" else f.kind for f in fit.flaws}
        by_origin = ",".join(f"{origin}:{kind}" for origin, kind in kinds.items())
        changes["link.flaws"] = (
            "volume" if set(kinds.values()) == {"volume"} else f"{{{by_origin}}}"
        )
    if fit.learned_profile:
        problems.append("a learned stress profile leaves the specimens' true stress unknown")
        changes["stress"] = "theory"
    # A subclass may have inherited its name.
    if strength.name not in _PLAIN_STRENGTHS or type(strength).__module__ != LogLinear.__module__:
        problems.append(f"strength={strength.name} has no meaning away from the specimens")
        changes["strength"] = "loglinear"
    if fit.specimens.defects is not None:
        problems.append("the part has no list of defects like the specimens'")
        changes["data.defects"] = "null"
    if problems:
        advice = ""
        if "link.flaws" in changes:
            advice = "Put surface for volume where the breaks start at the surface."
            if lacking := _lacking_dimensions(fit):
                changes |= dict.fromkeys(lacking, "???")
                advice += (
                    f" The fit does not know the specimens' size, so fill in {', '.join(lacking)}, "
                    "or name their columns in data.dimensions. If they were bent, name their rig "
                    "too, as in loading=four_point."
                )
        raise InputError(
            f"This fit cannot be carried to a part: {'; '.join(problems)}. Fit again with\n"
            f"    {_refit_command(folder, changes)}\n{advice}"
        )


def _lacking_dimensions(fit: weaklink.Fit) -> list[str]:
    """The loading keys that the specimens still need for a volume, by the most complete set."""
    loading, specimens = fit.components["loading"], fit.specimens
    assert isinstance(loading, Loading)
    known = {key for key, value in vars(loading).items() if value} | {*specimens.dimensions}
    if specimens.zones.measured or "span" not in vars(loading):
        known.add("span")
    section = max(loading.dimension_sets(), key=lambda keys: len(known & {*keys}))
    return [f"loading.{key}" for key in dict.fromkeys(["span", *section]) if key not in known]


def _refit_command(folder: Path | None, changes: dict[str, str]) -> str:
    """The command that made the fit, which heads its config.yaml, with these keys changed."""
    words = ["python", "-m", "weaklink", "KEYS_OF_THE_FIT"]
    if folder:
        with suppress(OSError, ValueError):
            first = (folder / "config.yaml").read_text(encoding="utf-8").partition("\n")[0]
            words = _WORD.findall(first[2:]) if first.startswith("# python") else words

    def is_replaced(word: str) -> bool:
        key = word.lstrip("+~'\"").partition("=")[0]
        return bool({key, key.partition(".")[0]} & {*changes, "task", "cv", "compare"})

    kept = (word for word in words if not is_replaced(word))
    added = (f'"{key}={x}"' if "{" in x else f"{key}={x}" for key, x in changes.items())
    return " ".join([*kept, *added])
