"""MkDocs hooks for the pages that are made from files outside `docs`, and for the API reference."""

import importlib
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
PUBLIC_PACKAGES = (
    "eh_aoi_env",
    "eh_aoi_env.report",
    "eh_aoi_env.report.figures",
    "baselines",
    "agents",
)
TOP_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
_LINK = re.compile(r"\]\((?!https:|#)([^)#]+)")


def _page_of(path: Path) -> str:
    name = path.resolve().relative_to(ROOT.resolve()).as_posix()
    if name.startswith("docs/"):
        return name.removeprefix("docs/")
    return TOP_PAGES.get(name, f"source/{name}.md")


def _api_reference() -> str:
    lines = ["# API reference", "These are all the public names. Any other name may change."]
    for package in map(importlib.import_module, PUBLIC_PACKAGES):
        lines += [f"## `{package.__name__}`", package.__doc__ or ""]
        for name in sorted(package.__all__, key=str.lower):
            own = getattr(package, name)
            is_defined = hasattr(own, "__qualname__")
            lines += (
                [f"::: {own.__module__}.{own.__name__}"]
                if is_defined
                else [f"### `{name}`", f"`{own!r}`"]
            )
    return "\n\n".join(lines)


def on_files(files: Files, config: Any) -> Files:
    """Links are written for the repository, so each linked source file becomes a page."""
    texts = {"api.md": _api_reference()}
    for path in [*map(ROOT.joinpath, TOP_PAGES), *ROOT.glob("docs/*.md")]:
        text = path.read_text("utf-8")
        linked = {target: path.parent / target for target in _LINK.findall(text)}
        texts[_page_of(path)] = _LINK.sub(
            lambda link, own=linked: f"]({_page_of(own[link[1]])}", text
        )
        for source in linked.values():
            if (page := _page_of(source)).startswith("source/"):
                code = f"````{source.suffix[1:] or 'text'}\n{source.read_text('utf-8')}````"
                texts[page] = f"# `{page.removeprefix('source/').removesuffix('.md')}`\n\n{code}\n"
    for page, text in texts.items():
        if written := files.get_file_from_path(page):
            files.remove(written)
        files.append(File.generated(config, page, content=text))
    return files
