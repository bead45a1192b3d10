"""Reasons to doubt a number. docs/cautions.md lists the codes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, Literal

Severity = Literal["unsafe", "notice"]


class Caution(str):
    """The text of a caution, which also knows its `code` and `severity`.

    code: a stable name, such as "weak_specimen". Programs test this, since wording may change.
    severity: "unsafe" if a number may be on the unsafe side, and otherwise "notice".
    finding, advice: what was seen, and what follows from it. Together they are the text.
    """

    code: str
    severity: Severity
    finding: str
    advice: str

    def __new__(cls, code: str, severity: Severity, finding: str, advice: str = "") -> Caution:
        if severity not in ("unsafe", "notice"):
            raise ValueError(f"The severity of '{code}' is {severity!r}. Give unsafe or notice.")
        self = super().__new__(cls, f"{finding} {advice}".strip())
        self.code, self.severity, self.finding, self.advice = code, severity, finding, advice
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Caution, (self.code, self.severity, self.finding, self.advice)

    @classmethod
    def unsafe(cls, code: str, finding: str, advice: str = "") -> Caution:
        return cls(code, "unsafe", finding, advice)

    @classmethod
    def notice(cls, code: str, finding: str, advice: str = "") -> Caution:
        return cls(code, "notice", finding, advice)

    def about(self, subject: str) -> Caution:
        """The same caution, led by what it is about: a group, a model or a pilot."""
        return Caution(self.code, self.severity, f"{subject}: {self.finding}", self.advice)


def in_order(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    """The cautions, each once, with the unsafe ones first."""
    return tuple(sorted(dict.fromkeys(cautions), key=lambda each: each.severity != "unsafe"))


def only_unsafe(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    return tuple(each for each in cautions if each.severity == "unsafe")


def merged(by_subject: Mapping[str, Iterable[Caution]]) -> tuple[Caution, ...]:
    """The cautions of several groups or models, saying each thing once.

    Those that share a code and their advice become one. Each finding is led by the subjects that
    it holds for, unless it holds for all of them.
    """
    findings: dict[tuple[str, Severity, str], dict[str, list[str]]]
    findings = defaultdict(lambda: {subject: [] for subject in by_subject})
    for subject, cautions in by_subject.items():
        for each in dict.fromkeys(cautions):
            findings[each.code, each.severity, each.advice][subject].append(each.finding)
    return in_order(
        Caution(code, severity, " ".join(said_once(found)), advice)
        for (code, severity, advice), found in findings.items()
    )


def said_once(by_group: Mapping[str, Iterable[str]]) -> list[str]:
    """Each sentence of the groups once, led by those that it holds for, unless that is all."""
    groups: dict[str, list[str]] = {}
    for name, sentences in by_group.items():
        for sentence in filter(None, sentences):
            groups.setdefault(sentence, []).append(name)
    return [
        sentence if len(names) == len(by_group) else f"{', '.join(names)}: {sentence}"
        for sentence, names in groups.items()
    ]


class CautionWarning(UserWarning):
    """How Python reports a `Caution`, which is its one argument."""
