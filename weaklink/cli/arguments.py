"""Preparing the command line for Hydra, and rewording Hydra's errors to say what to type."""

import re
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra._internal.utils import get_args_parser
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf

from weaklink.cli import names
from weaklink.cli.keys import help_text
from weaklink.errors import InputError, refuse_blanks, suggest
from weaklink.registry.discovery import DEFAULTS, built_in_configs, registry
from weaklink.registry.offers import default_keys
from weaklink.tasks import shell
from weaklink.tasks.key_groups import OPTIONS, defaults
from weaklink.tasks.proposal import written_key

_OVERRIDE = re.compile(r"([+~]*[\w./@-]+)=(.*)", re.DOTALL)
_QUOTED_KEY = re.compile(r"""([{,]\s*)(["'])([^"']+)\2\s*:""")
_BLANK = re.compile(r"""[=:\[,]["']?\?\?\?\w*["']?($|[,\]}])""")
_WINDOWS_PATH = re.compile(r"""[^,'"\[{][^,"]*\\[^,"]*""")


class PastHydra(BaseException):
    """Carries an error past Hydra, which rewords or swallows any `Exception` that it sees."""


def _hydra_quoted(key: str, value: str) -> str:
    return f"{key}={QuotedString(value, Quote.double).with_quotes()}".replace("${", r"\${")


def _quoting_hint(argument: str, problem: str) -> str:
    match = _OVERRIDE.fullmatch(argument)
    if match is None:
        return f"Cannot read the argument '{argument}'. Write KEY=VALUE, as in data.path=tests.csv."
    key, value = match.groups()
    if value.startswith("[") and value.endswith("]"):
        items = ",".join(f'"{item.strip()}"' for item in value[1:-1].split(","))
        return f"{problem} Quote the names: {shell.quote(f'{key}=[{items}]')}"
    if value.startswith("{") and value.endswith("}") and ":" in value:
        example = f'{key}={{name:"a value"}}'
        return f"{problem} Quote each value, as in {shell.quote(example)}."
    return f"{problem} Quote it twice, like this: {shell.quote(_hydra_quoted(key, value))}"


def checked(argv: Sequence[str], settings: Sequence[str]) -> list[str]:
    """The command line for Hydra: the overrides, each known to parse, our own, then the flags."""
    # cmd.exe passes on the single quotes that the manual has around an argument.
    argv = [shell.unescaped(re.sub(r"^'(.+=.*)'$", r"\1", each)) for each in argv]
    stated, flags = get_args_parser().parse_intermixed_args(argv), list(argv)
    blanks = (
        each.lstrip("+~").partition("=")[0] for each in stated.overrides if _BLANK.search(each)
    )
    refuse_blanks([] if stated.help else list(blanks))
    for override in stated.overrides:
        flags.remove(override)
    ours = () if stated.shell_completion else settings
    if stated.help:
        OmegaConf.register_new_resolver("weaklink_keys", _keys_help, replace=True)
        ours = (*ours, "hydra.help.footer=${weaklink_keys:}")
    # Of a flag that is given twice, the last counts.
    return [
        *map(_override, _for_fitted_rig(stated.overrides)),
        *ours,
        *flags,
        *_config_flags(stated),
    ]


def _for_fitted_rig(overrides: Sequence[str]) -> list[str]:
    """Let through the keys of a saved fit's rig, which Hydra does not know."""
    chosen = dict(each.partition("=")[::2] for each in overrides)
    task: Any = registry().entries["task"].get(chosen.get("task", ""))
    groups = task.cls.key_groups if task else ()
    # A task that takes a saved fit and no link builds no model of its own.
    if "fit" not in groups or "link" in groups or "loading" not in groups or "loading" in chosen:
        return list(overrides)
    known = default_keys(registry().find("loading", DEFAULTS["loading"]).cls)
    keys = (re.match(r"loading\.(\w+)=", each) for each in overrides)
    return [
        f"++{each}" if key and key[1] not in known else each
        for each, key in zip(overrides, keys, strict=True)
    ]


def _keys_help(*, _root_: DictConfig) -> str:
    config: Any = OmegaConf.to_container(_root_)
    # Hydra fills in its own template afterwards, in which a lone $ is an error.
    return help_text(config).replace("$", "$$")


def _override(argument: str) -> str:
    match = _OVERRIDE.fullmatch(argument)
    if match is None:
        return argument
    if match[2].strip("'\"").startswith("~/") and ",~/" not in match[2]:
        argument = _hydra_quoted(match[1], str(Path(match[2].strip("'\"")).expanduser()))
    # Without quotes, Hydra refuses a path's brackets and accents, and drops a backslash of a share.
    as_path = [_hydra_quoted(*match.groups())] if _WINDOWS_PATH.fullmatch(match[2]) else []
    is_share = re.match(r"\\\\\w", match[2])
    # Hydra takes no quotes around a key in braces, where users put them for a name with a blank.
    unquoted = _QUOTED_KEY.sub(lambda key: f"{key[1]}{written_key(key[3])}:", argument)
    spellings = argument, unquoted, *as_path, names.dict_keys_spelt_out(unquoted)
    for spelling in (*as_path, argument) if is_share else spellings:
        with suppress(HydraException):
            OverridesParser.create().parse_overrides([spelling])
            return names.quoted(spelling)
    raise InputError(_quoting_hint(argument, f"Hydra cannot read the value in {argument}."))


def _config_flags(stated: Namespace) -> Iterator[str]:
    """The flags that name config folders, with absolute paths.

    Hydra expands no `~` in these, and would look for a relative path inside this package.
    """
    if stated.config_dir:
        folder = Path(stated.config_dir).expanduser().absolute()
        yield f"--config-dir={folder}"
        # A run's saved config has the name of ours, which would silently be taken for it.
        if stated.config_name in ("config", "config.yaml") and (folder / "config.yaml").is_file():
            yield f"--config-path={folder}"
    if stated.config_path and (folder := Path(stated.config_path).expanduser()).is_dir():
        yield f"--config-path={folder.absolute()}"


def overrides_of(hydra: Any) -> list[str]:
    """A job's overrides as they were given. Reading them one by one would expand any `${...}`."""
    overrides: Any = OmegaConf.to_container(hydra.overrides.task)
    return overrides


def rerun(hydra: Any) -> str:
    """The command that repeats one job."""
    folders = {each.provider: each.path for each in hydra.runtime.config_sources}
    flags = {
        "path": folders["main"] if Path(folders["main"]) != built_in_configs() else None,
        "dir": folders.get("command-line"),
        "name": hydra.job.config_name if hydra.job.config_name != "config" else None,
    }
    given = [f"--config-{flag}={value}" for flag, value in flags.items() if value]
    return shell.command([*given, *overrides_of(hydra)])


def _known_keys() -> dict[str, list[str]]:
    """Every key, with the components that own it. The list is empty for a general key."""
    keys: dict[str, list[str]] = {}
    for kind, entries in registry().groups.items():
        keys[kind] = []
        for name, entry in entries.items():
            for key in default_keys(entry.cls):
                owner = name if kind == "task" else kind
                keys.setdefault(f"{owner}.{key}", []).append(f"{kind}={name}")
    for group, content in OmegaConf.load(built_in_configs() / "config.yaml").items():
        inner = content if OmegaConf.is_dict(content) else ()
        keys |= {str(group): [], **{f"{group!s}.{key}": [] for key in inner}}
    return keys | {f"{group}.{key}": [] for group in OPTIONS for key in defaults(group)}


def explain(error: Exception, argv: Sequence[str]) -> str:
    text = str(error).strip()
    if isinstance(error, InputError):
        return text
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        return registry().unknown(group, name, error.options)
    if found := re.match(r"Could not override '([^']+)'", text):
        key, known = found[1], _known_keys()
        if key == "experiment":
            return "An experiment is added with a plus sign, as in +experiment=crossarm."
        if key in (*registry().groups, "design"):
            return (
                f"The config that you gave has its {key} already. Set its keys, or edit the file."
            )
        if known.get(key):
            return f"{key} belongs to {' or '.join(known[key])}. Choose that too, or leave it out."
        if key in known and "." in key:
            return f"The config that you gave has no {key}. To add it, write +{key}=VALUE."
        if key.startswith("data.truth."):
            return f"To add a true value, write +{key}=VALUE."
        return f"There is no key {key}.{suggest(key, known)} `--help` lists the keys."
    if found := re.match(r"Ambiguous value for argument '(.*)'", text):
        return _quoting_hint(
            found[1],
            f"The comma in {found[1]} asks for a sweep, which needs -m. For a list, put the values "
            "in [brackets]. Is it all one value?",
        )
    if found := re.search(r"Error parsing override '(.*)'", text):
        return _quoting_hint(found[1], f"Hydra cannot read {found[1]}.")
    interpolated = next((argument for argument in argv if "${" in argument), None)
    if interpolated and "nterpolation" in text:
        return _quoting_hint(interpolated, f"Hydra expands the ${{...}} in {interpolated}.")
    cause = f" {error.__cause__}" if error.__cause__ else ""
    return " ".join(f"{text}{cause} Check the command line against `--help`.".split())
