"""Sphinx configuration. Every code cell runs, and one that fails or warns fails the build."""

import inspect
import os
from dataclasses import dataclass, field

from sphinx.util.inspect import stringify_signature
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

import statsmodels_termstructure

project = "statsmodels_termstructure"
release = statsmodels_termstructure.__version__
extensions = [
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinxcontrib.bibtex",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
html_theme = "furo"
html_title = project.replace("_", " ")  # so that the sidebar can wrap it
html_static_path, html_css_files = ["_static"], ["manual.css"]
html_show_copyright = False
default_role = "py:obj"

bibtex_bibfiles = ["references.bib"]
bibtex_default_style = "plain"
bibtex_reference_style = "round"


@dataclass
class RoundBrackets(AuthorYearReferenceStyle):
    """Citations as economists write them: Vasicek (1977)."""

    bracket_textual: BracketStyle = field(default_factory=lambda: BracketStyle("(", ")"))
    bracket_parenthetical: BracketStyle = field(default_factory=lambda: BracketStyle("(", ")"))


register_plugin("sphinxcontrib.bibtex.style.referencing", "round", RoundBrackets)

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 300
nb_merge_streams = True
nb_output_stderr = "error"
os.environ["TQDM_DISABLE"] = "1"
os.environ.pop("MPLBACKEND", None)  # the pages show their figures inline

autodoc_typehints = "none"
numpydoc_show_class_members = False


def _signature(app, what, name, obj, options, signature, returns):
    """Show a model's own arguments, where autodoc would take those of its ``__new__``."""
    if what == "class" and issubclass(obj, statsmodels_termstructure.TermStructureModel):
        return stringify_signature(inspect.signature(obj), False, False), None
    return None


def setup(app):
    """Connect the hook above."""
    app.connect("autodoc-process-signature", _signature, priority=0)
