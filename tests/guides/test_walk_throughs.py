"""The README and the guides do what they say."""

import doctest
import re

import pytest

from tests.guides import pages
from tests.guides.reader import Reader

NUMBER = re.compile(r"\d(?:[\d,.]*\d)?")


def is_shown(printed, shown):
    """In a page, `...` stands for what is left out."""
    loosely = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, loosely)


def comes_to(working, result):
    value = eval(working.translate(str.maketrans("×−", "*-", ",")))
    return f"{value:,.{len(result.partition('.')[2])}f}" == result


def warnings_in(output):
    return re.findall(r"^Warning \((\w+)\)", output, re.MULTILINE)


@pytest.mark.parametrize("page", pages.WORKED, ids=pages.name)
def test_the_commands_of_a_page_print_what_it_shows_and_it_hides_no_warning(page, tmp_path):
    steps = pages.steps(page.read_text())
    assert any(step.shown for step in steps)
    with Reader(tmp_path) as reader:
        for step in steps:
            printed = reader.do(step)
            assert is_shown(printed, step.shown), printed
            assert warnings_in(printed) == warnings_in(step.shown), printed


@pytest.mark.parametrize("page", pages.WORKED[1:], ids=pages.name)
def test_a_check_by_hand_leads_from_figures_on_the_page_to_one_that_is_printed(page):
    text = page.read_text()
    steps, sums = pages.steps(text), pages.sums(text)
    printed = {figure for step in steps for figure in NUMBER.findall(step.shown)}
    known = {"1", *printed, *(figure for step in steps for figure in NUMBER.findall(step.source))}
    assert sums
    for lines in sums:
        for working, result in lines:
            assert set(NUMBER.findall(working)) <= known, working
            assert comes_to(working, result)
            known.add(result)
        assert any(comes_to(figure, result) for figure in printed if figure[:3] == result[:3])
