"""`ctx fcl`, `retina` and `crowding`."""

from case import Case

CASES: list[Case] = []
