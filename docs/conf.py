import re

import carefulsync

project = "carefulsync"
release = carefulsync.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
default_role = "py:obj"
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "signature"
napoleon_use_ivar = True


def add_navigation(_app, page, source):
    """Make the side bar from the lists in index.md, which a code host can show as they are."""
    if page == "index":
        for section in source[0].split("\n## ")[1:]:
            caption, links = section.split("\n", 1)
            pages = "\n".join(re.findall(r"\(([\w-]+)\.md\)", links))
            source[0] += f"\n```{{toctree}}\n:caption: {caption}\n:hidden:\n\n{pages}\n```\n"


def setup(app):
    app.connect("source-read", add_navigation)
