"""The manual, as the service shows it."""

import re
from urllib.parse import urldefrag, urljoin

from curtail.service.pages.manual import chapters
from tests.installation import ROOT


def test_every_link_and_picture_leads_somewhere_on_this_server(admin):
    pages = {f"/manual/{path}": admin.open(f"/manual/{path}") for path in chapters()}
    assert len(pages) == len(list((ROOT / "docs").rglob("*.md")))
    for path, chapter in chapters().items():
        for link in re.findall(r'(?:href|src)="(.*?)"', chapter.html):
            address, anchor = urldefrag(urljoin(f"/manual/{path}", link))
            if address in pages:
                assert not anchor or f'id="{anchor}"' in pages[address].response.text, (path, link)
            else:
                assert address.startswith("/manual/"), (path, link)
                with admin.client.get(address) as file:
                    assert file.status_code == 200, (path, link)


def test_the_pages_link_to_the_index_and_it_to_every_chapter(admin):
    assert "/manual/index.md" in admin.open("/").links
    assert {*admin.open("/manual/index.md").links, "index.md"} >= set(chapters())


def test_a_search_puts_the_section_with_the_word_in_its_heading_first(admin):
    found = [link for link in admin.open("/manual?q=LOAD+proof").links if ".md#" in link]
    assert found[0].endswith("#proof-load")
    assert "No section has all" in admin.open("/manual?q=proof+<zebra>").text


def test_only_the_manuals_own_files_are_served(admin):
    for path in ("nothing.md", "guides", "../pyproject.toml"):
        assert admin.open(f"/manual/{path}").status == 404
