"""Build the reading site from the committed notebooks and docs: python docs/site/build.py OUT"""

import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

import perishlib
from perishlib._core.format import markdown_table
from perishlib._runner.catalog import NOTEBOOKS, notebook_names
from perishlib.notebook._display import symbol_markdown
from perishlib.notebook._replication import appendix
from perishlib.papers._catalog import all_papers, paper_names

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def build(out: str) -> int:
    """Notebooks sit at the top of the site, so that the index notebook is its front page."""
    with tempfile.TemporaryDirectory() as folder:
        pages = Path(folder, "pages")
        shutil.copytree(ROOT / "figures", pages / "figures")
        shutil.copytree(ROOT / "docs", pages / "docs", ignore=shutil.ignore_patterns("site"))
        shutil.copytree(NOTEBOOKS, pages / "downloads")
        for name in ("README.md", "LICENSE", "CITATION.cff", "ledger.csv"):
            shutil.copy(ROOT / name, pages)
        for page in pages.rglob("*.md"):
            write(page, re.sub(r"(\]\((?:\.\./)?)notebooks/", r"\1", page.read_text("utf-8")))
        for name in notebook_names():
            write(pages / f"{name}.ipynb", notebook(name))
        write(pages / "errata.md", errata())
        write(pages / "api.md", api())
        options = ["--fail-on-warning", "--quiet", "--conf-dir", str(HERE)]
        html = f"{folder}/html"  # not `out`, since myst-nb leaves a work folder beside it
        status = build_main([*options, "--doctree-dir", f"{folder}/cache", str(pages), html])
        if not status:
            shutil.copytree(html, out, dirs_exist_ok=True)
        return status


def write(path: Path, text: str) -> None:
    path.write_text(text, "utf-8")


def notebook(name: str) -> str:
    """The notebook with a link to download it, and on the index the site's navigation."""
    content = json.loads((NOTEBOOKS / f"{name}.ipynb").read_bytes())
    added = {1: f"{{download}}`Download this notebook <downloads/{name}.ipynb>`"}
    if name == "index":
        added[len(content["cells"]) + 1] = navigation()
    for place, source in added.items():
        cell = {"cell_type": "markdown", "id": f"site-{place}", "metadata": {}, "source": source}
        content["cells"].insert(place, cell)
    return json.dumps(content).replace("](../docs/", "](docs/")


def navigation() -> str:
    papers = paper_names()
    docs = re.findall(r"^\| \[.+\]\((docs/.+)\.md\)", (ROOT / "README.md").read_text("utf-8"), re.M)
    sections = {
        "Start": ["Install and run <README>"],
        "The papers": [*papers, "errata"],
        "Beyond the papers": sorted(set(notebook_names()) - {*papers, "index"}, reverse=True),
        "Look up": [*docs, "api"],
    }
    return "\n".join(
        "\n".join(["```{toctree}", f":caption: {caption}", ":hidden:", *pages, "```"])
        for caption, pages in sections.items()
    )


def errata() -> str:
    parts = [
        "# Errata",
        "Every difference found, from the same records as the notebooks. The papers were read as "
        "text, so a formula may have been damaged in conversion rather than misprinted.",
    ]
    for paper in all_papers():
        parts += [f"## {paper.authors}", f"> {paper.citation}"]
        parts.append(f"{paper.finding} [The notebook]({paper.name}.ipynb) has the derivations.")
        parts.append(appendix(paper, folded=False))
    return "\n\n".join(parts)


def api() -> str:
    parts = ["# API reference", "Every example on this page runs as a test.", "## `perishlib`"]
    for name in sorted(perishlib.__all__, key=lambda name: (name.islower(), name)):
        found = getattr(perishlib, name)
        if isinstance(found, type):
            inherited = "Exception, Warning, ValueError, UserWarning, BaseException, Mapping"
            options = f"\n   :members:\n   :inherited-members: {inherited}"
            parts += [f"### {name}", rst(f".. autoclass:: perishlib.{name}(){options}")]
            parts += declarations(found)
        else:
            parts += [f"### {name}", rst(f".. autofunction:: perishlib.{name}")]
    for module in public_modules():
        parts += [f"## `{module}`", rst(f".. automodule:: {module}\n   :members:")]
    return "\n\n".join(parts)


def public_modules() -> list[str]:
    checks = sorted(f"checks.{path.stem}" for path in ROOT.glob("perishlib/checks/[!_]*.py"))
    names = ["notebook", "papers", "bakery", "planning", *checks]
    return [f"perishlib.{name}" for name in names]


def declarations(model: type) -> list[str]:
    """Tables of a model's inputs and results, from their one declaration."""
    tables = []
    if hasattr(model, "_parameters"):
        rows = [
            (f"`{name}`", symbol_markdown(p.symbol), p.meaning, p.unit, p.values)
            for name, p in model._parameters().items()
        ]
        tables.append(markdown_table(["Input", "Symbol", "Meaning", "Unit", "Values"], rows))
    if hasattr(model, "_outputs"):
        results = [(f"`{name}`", o.meaning, o.unit) for name, o in model._outputs.items()]
        tables.append(markdown_table(["Result", "Meaning", "Unit"], results))
    return tables


def rst(directive: str) -> str:
    return f"```{{eval-rst}}\n{directive}\n```"


if __name__ == "__main__":
    status = build(sys.argv[1])
    print("The build failed." if status else f"Open {Path(sys.argv[1], 'index.html')}")
    sys.exit(status)
