"""Settings for Sphinx, which ``make docs`` runs on the whole checkout.

The pages are plain Markdown. The navigation and the generated reference are added here.
"""

import inspect
from pathlib import Path

import polytie

PARTS = {
    "Tutorials": ["docs/tutorials/*", "notebooks/*"],
    "How-to guides": ["docs/how-to/*"],
    "Explanation": ["docs/explanation/*"],
    "Reference": ["docs/reference/*"],
    "The project": ["docs/*"],
}
SUBJECTS = {
    "geometry": "Polytopes",
    "mplp": "Explicit solutions",
    "grid": "Studies and schedules",
    "coordination": "Coordination",
    "baselines": "Comparisons",
    "certificate": "Certificates",
    "audit": "The audit",
    "errors": "Exceptions",
}

project, release = "polytie", polytie.__version__
root_doc, include_patterns = "README", ["README.md", "docs/**.md", "notebooks/*.ipynb"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
myst_enable_extensions = ["dollarmath"]
nb_execution_mode = "off"
# A word in a type, such as "lower" in "(lower, upper)", can be the name of several members.
suppress_warnings = ["ref.python"]
autodoc_member_order = "bysource"
napoleon_use_ivar, napoleon_use_rtype = True, False
python_use_unqualified_type_names = True
maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"
html_theme, html_title, html_show_copyright = "furo", "polytie", False


def navigation():
    return "".join(
        f"\n```{{toctree}}\n:caption: {part}\n:hidden:\n:glob:\n\n" + "\n".join(pages) + "\n```\n"
        for part, pages in PARTS.items()
    )


def entry(name):
    thing = getattr(polytie, name)
    if not inspect.isclass(thing):
        return f".. autofunction:: polytie.{name}\n"
    inherited = "tuple, BaseException"
    return f".. autoclass:: polytie.{name}\n   :members:\n   :inherited-members: {inherited}\n"


def reference():
    sections = {title: [] for title in SUBJECTS.values()}
    for name in polytie.__all__:
        layer = getattr(polytie, name).__module__.split(".")[1]
        sections[SUBJECTS[layer]].append(entry(name))
    sections["Pictures"] = [f".. autofunction:: polytie.plot.{name}\n" for name in polytie.plot.__all__]
    return "".join(
        f"\n## {title}\n\n```{{eval-rst}}\n" + "\n".join(entries) + "```\n"
        for title, entries in sections.items()
    )


def complete(app, page, source):
    """Dollars are money everywhere but in the notebooks, where they are mathematics."""
    if not page.startswith("notebooks/"):
        source[0] = "---\nmyst:\n  enable_extensions: []\n---\n" + source[0]
    source[0] += navigation() if page == root_doc else reference() if page == "docs/reference/api" else ""


def is_field_of_a_tuple(app, what, name, member, skip, options):
    return skip or (getattr(member, "__doc__", None) or "").startswith("Alias for field number")


def add_index(app, failure):
    if not failure:
        Path(app.outdir, "index.html").write_bytes(Path(app.outdir, "README.html").read_bytes())


def setup(app):
    app.connect("source-read", complete)
    app.connect("autodoc-skip-member", is_field_of_a_tuple)
    app.connect("build-finished", add_index)
