"""Finds what would break a program that was written against an earlier description."""

from tests.releases.interface import names
from tests.releases.interface.shapes import Shapes


def breaks(released, today):
    """One line for each. What has only been added gives none."""
    sent = Shapes(released["models"], today["models"], sent_by_caller=True)
    answered = Shapes(released["models"], today["models"], sent_by_caller=False)

    def inputs(before, after, place):
        yield from _each(before, after, place, one_input)
        for name, now in after.items():
            if now.get("required") and not before.get(name, {}).get("required"):
                yield f"{place} {name}: is now required"

    def one_input(was, now, place):
        if was.get("repeats") and not now.get("repeats"):
            yield f"{place}: can no longer be repeated"
        yield from sent.breaks(was["takes"], now["takes"], place)

    def route(was, now, place):
        if now["id"] != was["id"]:
            yield f"{place}: the operation id was {was['id']}, and is {now['id']}"
        yield from (f"{place}: now needs a {n}" for n in now["needs"] if n not in was["needs"])
        yield from inputs(was["parameters"], now["parameters"], place)
        yield from _each(was["bodies"], now["bodies"], place, sent.breaks)
        yield from _each(was["answers"], now["answers"], place, answered.breaks)

    return [
        *names.breaks(released["python"], today["python"]),
        *_each(released["commands"], today["commands"], "command", inputs),
        *inputs(released["settings"], today["settings"], "setting"),
        *_each(released["routes"], today["routes"], "route", route),
    ]


def _each(before, after, place, compare):
    for name, was in before.items():
        if name in after:
            yield from compare(was, after[name], f"{place} {name}")
        else:
            yield f"{place} {name}: is gone"
