"""`ctx coco`, `crtnet`, `nooch`, `ocd`, `study`, `sweep` and `data`."""

from case import Case

CASES: list[Case] = []
