"""The standards that weaklink registers, in the order of design.csv."""

from weaklink.tasks.design.standards import composites, en1990, timber

BUILT_IN: list[type] = [
    timber.En14358,
    timber.D2915,
    composites.SinglePointA,
    composites.SinglePointB,
    composites.PooledSdA,
    composites.PooledSdB,
    composites.PooledCvA,
    composites.PooledCvB,
    en1990.En1990,
    en1990.En1990Normal,
]
