"""Small tables of every design, with the corners where software goes wrong."""

from fourfold.methods.apply import obstacle
from fourfold.methods.declaration import Method
from fourfold.tables import Batch, Design

# A tuple holds a count for each stratum, or for each of several groups.
_TABLES: dict[Design, list[tuple[float | tuple[float, ...], ...]]] = {
    Design.PROPORTIONS: [
        (10, 13, 2, 17),
        (4, 20, 1, 22),
        (0, 10, 5, 20),
        (10, 10, 7, 20),
        (0, 10, 0, 20),
        (10, 10, 20, 20),
        (1, 1, 0, 1),
        (5, 10, 10, 20),
        (48, 102, 11, 46),
        (302, 407, 335, 411),
        ((8, 20, 3), (20, 35, 12), (4, 6, 9), (25, 15, 40)),
        ((13, 19, 7), (33, 54, 23), (8, 5, 5), (30, 43, 16)),
        ((11, 15, 1, 0), (77, 206, 10, 2), (25, 26, 1, 0), (87, 207, 12, 1)),
        ((0, 0), (10, 10), (3, 2), (10, 10)),
        ((5, 2, 0), (5, 9, 4), (7, 3, 2), (7, 11, 6)),
    ],
    Design.RATES: [
        (12, 16, 1, 16),
        (29, 9855, 62, 3945),
        (1, 1, 0, 4),
        (0, 20.5, 0, 31.25),
        ((8, 20, 3), (20, 35, 12), (4, 6, 9), (25, 15, 40)),
        ((4, 38, 0), (181343, 146207, 500), (1, 16, 0), (172675, 123065, 800)),
        ((0, 0), (10, 10), (3, 2), (10, 10)),
    ],
    Design.RATE_RATIOS: [
        (42, 147153, 11, 122056, 38, 146207, 16, 123065),
        (3, 100, 0, 120, 2, 90, 4, 110),
        (
            *((6, 17, 39), (59583, 37935, 44580), (6, 6, 33), (44466, 28669, 30500)),
            *((49, 77, 153), (167152, 109387, 83897), (12, 31, 68), (65960, 45503, 34465)),
        ),
    ],
    Design.PAIRS: [(1, 1, 7, 12), (53, 16, 8, 9), (4, 9, 0, 3), (5, 0, 0, 5), (0, 1, 0, 0)],
    Design.SINGLE: [(81, 263), (15, 148), (0, 10), (29, 29), (1, 29), (1, 1)],
    Design.GROUPS: [((4, 3, 0), (4, 3, 3)), ((5, 9, 2, 7), (12, 15, 11, 9)), ((0, 0), (4, 6))],
}


def probes(method: Method) -> list[Batch]:
    """The tables that the method applies to, each as a batch of one."""
    batches = [
        Batch.of(design, *([count] if isinstance(count, tuple) else count for count in table))
        for design in method.designs
        for table in _TABLES[design]
    ]
    return [batch for batch in batches if not obstacle(method, batch)]
