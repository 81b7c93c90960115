"""`ctx regions`, `glmm` and `boost`."""

from case import Case

CASES: list[Case] = []
