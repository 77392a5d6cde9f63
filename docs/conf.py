"""Sphinx's settings. `make docs` builds the README, these pages, the stored notebooks and the API reference."""

import shutil
from importlib import import_module, metadata
from inspect import ismodule
from pathlib import Path

from sphinx.application import Sphinx

ROOT = Path(__file__).parents[1]
PUBLIC_MODULES = (
    "theory",
    "theory.rules",
    "theory.asymptotic",
    "theory.fokker_planck",
    "theory.exact",
    "theory.pair_approximation",
    "sim",
)

project = "hypermajority"
release = metadata.version(project)
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
mathjax3_config = {"tex": {"inlineMath": [["$", "$"], ["\\(", "\\)"]]}}  # $ is what Jupyter's HTML outputs use

autodoc_typehints = "none"
autosummary_generate = False
default_role = "py:obj"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False

html_theme = "furo"
html_title = project
html_show_copyright = False
html_copy_source = False


def toctree(caption: str, pattern: str) -> str:
    return f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{pattern}\n```\n"


def reference(name: str) -> str:
    """The page of one module: a table of its public names, and then their docstrings."""
    module = import_module(name)
    names = [each for each in module.__all__ if not ismodule(getattr(module, each))]
    table = "".join(f"   {each}\n" for each in names)
    return (
        f"{name}\n{'=' * len(name)}\n\n.. automodule:: {name}\n\n.. autosummary::\n   :nosignatures:\n\n{table}\n"
        + "".join(entry(module, each) for each in names)
    )


def entry(module: object, name: str) -> str:
    if isinstance(getattr(module, name), type):
        return f".. autoclass:: {name}\n   :members:\n\n"
    return f".. autofunction:: {name}\n\n"


def gather(app: Sphinx, _: object) -> None:
    """Fill the source folder, laid out as the repository is, so that the pages' links hold in both."""
    source = Path(app.srcdir)
    for folder in ("docs", "notebooks"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns(".*", "*.py", "__pycache__"))
    for name in ("LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, source)
    readme = (ROOT / "README.md").read_text("utf-8")
    pages = sorted((f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md")), key=readme.rfind)
    contents = toctree("Manual", "\n".join(pages)) + toctree("Notebooks", "notebooks/*")
    contents += toctree("Reference", "\n".join(f"reference/{name}" for name in PUBLIC_MODULES))
    (source / "index.md").write_text(readme + contents, "utf-8")
    (source / "reference").mkdir()
    for name in PUBLIC_MODULES:
        (source / "reference" / f"{name}.rst").write_text(reference(name), "utf-8")


def setup(app: Sphinx) -> None:
    app.connect("config-inited", gather)
