"""A compact letter display: two groups share a letter exactly if they are not shown to differ."""

from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from string import ascii_letters


def letters(ranked: Sequence[str], differing: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The letters of each group. The first in `ranked` gets an a."""
    apart = {frozenset(pair) for pair in differing}
    # Each group with itself comes last, so that it gets its own letter only if it has no other.
    pairs = sorted(combinations_with_replacement(ranked, 2), key=lambda pair: pair[0] == pair[1])
    sets: list[set[str]] = []
    for pair in pairs:
        if frozenset(pair) in apart or any(each.issuperset(pair) for each in sets):
            continue
        alike = set(pair)
        for group in ranked:
            if not any(frozenset((group, member)) in apart for member in alike):
                alike.add(group)
        sets.append(alike)
    sets.sort(key=lambda alike: sorted(map(ranked.index, alike)))
    # Where the alphabet runs out, numbers take over.
    few = len(sets) <= len(ascii_letters)
    names = ascii_letters if few else [str(place + 1) for place in range(len(sets))]
    return {
        group: ("" if few else " ").join(names[k] for k, each in enumerate(sets) if group in each)
        for group in ranked
    }
