import pytest

from tests.guides import pages


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in pages.anchors(target.read_text()))


@pytest.mark.parametrize("page", pages.ALL, ids=pages.name)
def test_every_link_leads_to_a_file_and_a_heading_that_exist(page):
    local = [link for link in pages.links(page.read_text()) if "://" not in link]
    assert [link for link in local if not leads_somewhere(page, link)] == []


def test_the_readme_links_to_every_other_page():
    readme, *others = pages.ALL
    assert {pages.name(page) for page in others} <= set(pages.links(readme.read_text()))
