"""`task=compare`."""

import itertools
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, ClassVar

import pandas as pd

from weaklink.analyses.scoring.scores import as_numbers
from weaklink.components.links.weibull import Weibull
from weaklink.errors import InputError, require
from weaklink.model.data.identifiability import check_identifiable
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.geometry.effective_sizes import one_profile, one_rig, sizes_differ
from weaklink.model.interfaces.source import USUAL_ZONES
from weaklink.model.model import Parts
from weaklink.registry.component import Component, added, structure
from weaklink.registry.discovery import build
from weaklink.tasks.compare.page import page
from weaklink.tasks.compare.ranking import Comparison, compare
from weaklink.tasks.result import Result
from weaklink.tasks.task import FIT_KEYS, Request, Task


@dataclass(frozen=True, kw_only=True)
class Compare(Task):
    """Ranks models by how well they predict each specimen with it left out.

    Each key lists names, dicts of keys with a `name`, or components; None for the usual ones.
    """

    name: ClassVar[str] = "compare"
    _main_files: ClassVar = ("compare.csv",)
    # Only one of the links takes a prior, so a ranking with it would be unfair.
    key_groups: ClassVar = tuple(group for group in FIT_KEYS if group != "prior")
    prefers: ClassVar = {"inference": "hmc"}

    links: tuple[Any, ...] | None = None
    """The links to try. By default, all built-in ones that suit the file."""
    stresses: tuple[Any, ...] | None = None
    """The stress profiles to try. By default, theory and the run's learned profile."""
    strengths: tuple[Any, ...] | None = None
    """The strength models to try. By default, the run's own."""

    def run(self, request: Request) -> Result:
        request = _with_zones(request)
        recipe, design, specimens = request.recipe, request.design, request.specimens()
        check_identifiable(specimens)
        candidates = self._candidates(request, specimens)
        comparison = compare(candidates, specimens, recipe.inference, design, recipe.seed)
        tables = {"compare": _table(comparison)}
        return Result(page(comparison, request.rerun), tables, warnings=comparison.cautions)

    def _lists(self, parts: Parts, specimens: Specimens) -> dict[str, Any]:
        learned, own = "zones" if specimens.zones.named else "bspline", parts.stress.name
        stresses = ["theory", learned if own in ("theory", "bspline") else own]
        links: list[Any] = ["softmin"]
        links += [{"name": "hardmin", "scatter": each} for each in ("lognormal", "weibull")]
        tested = Rigs(parts.loading, specimens)
        rigs = tested.distinct[0]
        # The links with zones know only one rig, and no places where the section varies.
        if not one_rig(rigs) or (tested.vary and specimens.placed):
            links = []
        if not specimens.zones.named:
            links += _weibull_links(parts.link, tested)
        links += [parts.link.name] * (parts.link.name not in ("softmin", "hardmin", "weibull"))
        learnable = len(specimens.zones) > 1 and one_profile(rigs)
        require(self.links != (), "compare.links is empty. List links, or use null for the usual.")
        return {
            "link": self.links or links,
            "stress": self.stresses or stresses[: 1 + learnable],
            "strength": self.strengths or [parts.strength.name],
        }

    def _candidates(self, request: Request, specimens: Specimens) -> dict[str, Callable[[], Parts]]:
        parts = request.recipe.parts
        lists = self._lists(parts, specimens)
        candidates: dict[str, Callable[[], Parts]] = {}
        for combination in itertools.product(*lists.values()):
            builders, words = {}, []
            for kind, entry in zip(lists, combination, strict=True):
                builders[kind], shown = _entry(request, kind, entry)
                if kind != "strength" or self.strengths:
                    words.append(f"{kind}={shown.pop('name')}")
                    words += [f"{kind}.{key}={value}" for key, value in shown.items()]
            candidates[" ".join(words)] = partial(_parts_with, parts, builders)
        return candidates


def _weibull_links(own: Any, tested: Rigs) -> list[dict[str, Any]]:
    """The Weibull links to compare: the plain one, and each variant the data can judge."""
    link = own if isinstance(own, Weibull) else Weibull()
    plain: dict[str, Any] = {"name": Weibull.name}
    if link.flaws == Weibull().flaws != tested.usual_flaws:
        plain["flaws"] = tested.usual_flaws
        link = replace(link, flaws=plain["flaws"])
    links = [plain]
    if tested.specimens.defects or not one_rig(tested.distinct[0]):
        links.append(plain | {"specimen_effect": not link.specimen_effect})
    kinds = (link.flaws,) if isinstance(link.flaws, str) else tuple(link.flaws.values())
    if sizes_differ(tested, kinds):
        learned = added(link, "size_effect") == "learn"
        links.append(plain | {"size_effect": 1.0 if learned else "learn"})
    return links


def _with_zones(request: Request) -> Request:
    """The request with a number of zones, since all candidates are scored on the same ones."""
    recipe = request.recipe
    try:
        request.read(recipe.source, recipe.setup)
    except InputError as error:
        if error.key == "zones.count":
            zones = {**(request.keys.get("zones") or {}), "count": USUAL_ZONES}
            return replace(request, keys={**request.keys, "zones": zones})
    return request


def _entry(request: Request, kind: str, entry: Any) -> tuple[Callable[[], Any], dict[str, Any]]:
    """A function that builds a listed component, and the keys that label it."""
    if isinstance(entry, Component):
        set_apart = {k: v for k, v in asdict(entry).items() if v != getattr(type(entry), k, None)}
        return partial(build, kind, entry), {"name": entry.name, **set_apart}
    require(isinstance(entry, str | dict), f"compare lists {entry!r}. Give a name or its keys.")
    own = getattr(request.recipe.parts, kind)
    stated = {"name": entry} if isinstance(entry, str) else {"name": own.name, **entry}
    if stated["name"] != own.name:
        return partial(build, kind, stated), dict(stated)
    # A candidate that is the run's own component keeps the run's keys.
    keys = asdict(own) | {key: value for key, value in stated.items() if key != "name"}
    others = {key: value for key, value in request.typed_keys(kind).items() if key not in stated}
    return partial(structure, type(own), keys, kind), stated | others


def _parts_with(parts: Parts, builders: dict[str, Callable[[], Any]]) -> Parts:
    return replace(parts, **{kind: make().resolved() for kind, make in builders.items()})


def _table(comparison: Comparison) -> pd.DataFrame:
    rows: list[dict[str, Any]] = [
        {
            "model": each.label,
            "rank": rank,
            **as_numbers({"elpd": each.elpd, "behind_best": each.behind}),
            "within_noise": each.within_noise,
            "converged": each.diagnostics.converged,
            "max_pareto_k": each.loo.max_pareto_k,
            "refitted": each.loo.refitted,
            "unreliable": each.loo.unreliable,
            "design_estimate": each.design.estimate,
            "design_lower_bound": each.design.lower_bound,
            "error": "",
        }
        for rank, each in enumerate(comparison.ranked, 1)
    ]
    rows += [{"model": label, "error": reason} for label, reason in comparison.failed.items()]
    return pd.DataFrame(rows).assign(synthetic=comparison.specimens.synthetic)
