"""Turns a template into a report: one HTML file that needs nothing else, or the same as plain text."""

import textwrap
from functools import cache
from importlib.metadata import version

from bs4 import BeautifulSoup, Tag
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from dashboards.columns import aligned
from dashboards.reports.plot import legend
from dashboards.reports.wording import Wording
from model.site.invented import invented_modes
from model.site.site import Site

_WIDTH = 100


@cache
def templates(package: str) -> Environment:
    """A package's `templates` folder, in front of the shared layout and parts."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(__package__)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["legend"] = legend
    environment.globals["parts"] = environment.get_template("parts.html").module
    return environment


def render_page(package: str, template: str, wording: Wording, /, **context: object) -> str:
    """In the template, `_("text")` translates, `w` formats numbers and times, and `parts` is parts.html."""
    if isinstance(site := context.get("site"), Site):
        context.setdefault("invented", invented_modes(site))
    page = templates(package).get_template(template)
    return page.render(context, _=wording, w=wording, version=version("quietwind"))


def as_text(html: str) -> str:
    """For the terminal: without the charts and whatever has the class `page-only`."""
    page = BeautifulSoup(html, "html.parser")
    for hidden in page.select(".page-only, figure, .legend"):
        hidden.decompose()
    blocks = page.select("h1, h2, h3, p, li, .verdict > strong, .figures > div, dl, table, pre")
    return "\n".join(line for block in blocks for line in _lines(block))


def _lines(block: Tag) -> list[str]:
    match block.name:
        case "pre":
            return block.get_text().splitlines()
        case "table":
            numbers = [n for n, cell in enumerate(block.select("thead th")) if cell.css.match(".n")]
            rows = [[_words(cell) for cell in row.select("th, td")] for row in block.select("tr")]
            return [f"  {line}" for line in aligned(rows, numbers)]
        case "dl":
            pairs = zip(block.select("dt"), block.select("dd"), strict=True)
            return [f"  {_words(name)}: {_words(value)}" for name, value in pairs]
        case "div":
            value = _words(block.select("b")[0].extract())
            return [f"  {_words(block)}: {value}"]
    return [""] * (block.name in ("h2", "h3", "strong")) + textwrap.wrap(_words(block), _WIDTH)


def _words(tag: Tag) -> str:
    return " ".join(tag.get_text(" ").split())
