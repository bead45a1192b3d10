"""Labels that are nearly the same, such as 'wet' and 'wet.', and so may be one."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations

from weaklink.caution import Caution
from weaklink.reading.grid import listing, quote
from weaklink.reading.names import id_key, spelling_by_key

_MOST_LABELS = 200


def label_counts(texts: Iterable[str]) -> Counter[str]:
    """'Lot a' and 'LOT A' count as one label."""
    typed = Counter(texts)
    spelling = spelling_by_key(typed)
    counts: Counter[str] = Counter()
    for text, count in typed.items():
        counts[spelling[id_key(text)]] += count
    return counts


def spellings(texts: Iterable[str], most: int = 6) -> str:
    """The different values, listed for a message."""
    return listing(map(shown_cell, sorted(spelling_by_key(texts).values(), key=id_key)), most)


def shown_cell(text: str) -> str:
    return quote(text) if text else "an empty cell"


def similar_labels(
    column: str, texts: Iterable[str], chosen: Iterable[str] | None = None
) -> Iterator[Caution]:
    """Caution about near twins. `chosen` limits it to pairs of which just one was chosen."""
    picked = None if chosen is None else set(map(id_key, chosen))
    common = label_counts(filter(None, texts)).most_common(_MOST_LABELS)
    keyed = [(id_key(label), f"{quote(label)} ({count:,})", count) for label, count in common]
    pairs = [
        f"{rare_shown} beside {shown}"
        for (usual, shown, more), (rare, rare_shown, rarer) in combinations(keyed, 2)
        if picked is None or (usual in picked) != (rare in picked)
        if _words(usual) == _words(rare) or (rarer * 3 <= more and _is_slip(usual, rare))
    ]
    if pairs:
        yield Caution.unsafe(
            "similar_labels",
            f"Column {quote(column)} has {listing(pairs)}, which were taken to be different.",
            "If they are the same, spell them alike: a slip takes a specimen out of its group.",
        )


def _words(key: str) -> tuple[str, ...]:
    """Without accents and punctuation, but for the marks within a number or a grade."""
    plain = "".join(x for x in unicodedata.normalize("NFKD", key) if not unicodedata.combining(x))
    plain = re.sub(r"(?<=[^\W\d_])[\s_.-]+(?=[^\W_])", "", plain)
    return tuple(re.findall(r"\d+(?:[.,]\d+)*|[^\W\d_]+|[+±<>%*]|-(?=\d|$)", plain))


def _is_slip(usual: str, rare: str) -> bool:
    """One letter wrong in one word. Short words may be codes, as RTD and ETD are."""
    ours, theirs = (re.findall(r"[^\W\d_]+|\d+", each) for each in (usual, rare))
    differing = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    if len(ours) != len(theirs) or len(differing) != 1 or not "".join(differing[0]).isalpha():
        return False
    word, slip = differing[0]
    start = next((i for i, (a, b) in enumerate(zip(word, slip, strict=False)) if a != b), None)
    at = min(len(word), len(slip)) if start is None else start
    swapped = word[:at] + word[at : at + 2][::-1] + word[at + 2 :] == slip
    doubled = at > 0 and word[:at] + word[at - 1 :] == slip
    if len(word) < 4:
        return len(word) == 3 and (swapped or doubled)
    tails = (
        (word[at + 1 :], slip[at + 1 :]),
        (word[at + 1 :], slip[at:]),
        (word[at:], slip[at + 1 :]),
    )
    return swapped or any(one == other for one, other in tails)
