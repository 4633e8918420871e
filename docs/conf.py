"""How Sphinx builds the manual as a site: `make docs`."""

import re
from typing import Any

project = html_title = "Curtail"
extensions = ["myst_parser"]
myst_heading_anchors = 3
html_theme = "furo"
html_show_copyright = html_show_sphinx = html_copy_source = html_use_index = False
html_theme_options: dict[str, Any] = {"top_of_page_buttons": []}
highlight_language = "none"


def setup(app: Any) -> None:
    app.connect("source-read", _add_sidebar)


def _add_sidebar(_app: Any, name: str, source: list[str]) -> None:
    """Make the sidebar from the index's sections, so that the index stays plain Markdown."""
    if name != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        title = section.partition("\n")[0]
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", section))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n{pages}\n```\n"
