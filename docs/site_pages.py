"""MkDocs hooks: pages from files outside `docs`, the API reference, and tables for a phone."""

import html
import importlib
import itertools
import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
PUBLIC_PACKAGES = (
    "eh_aoi_env",
    "eh_aoi_env.report",
    "eh_aoi_env.report.figures",
    "baselines",
    "agents",
)
RETURNED = (
    "eh_aoi_env.envs.device_env.DeviceEnv",
    "eh_aoi_env.envs.parallel.EHAoIParallelEnv",
    "eh_aoi_env.envs.vector.EHAoIVectorEnv",
    "eh_aoi_env.study.run_settings.RunSettings",
    "eh_aoi_env.study.scores.Score",
    "eh_aoi_env.study.scores.TaskScore",
)
# The command imports these from the public packages.
INTERNAL = {"UNSETTLED_MARK", "check_frames", "encoded", "figure_files", "marked", "network_line"}
INTERNAL |= {"plan_bars", "plan_table", "text_table"}
OLDER = {"DecisionBuffer", "DecisionPolicy", "NetworkVecEnv", "ScheduleOne", "SlotVecEnv"}
OLDER |= {"WakeTimerPolicy", "WakeTimerVecEnv", "portrait_of"}
NEVER_CALLED = {"Agent", "Deployment", "Details", "DeviceState", "DeviceView", "Estimate", "Policy"}
NEVER_CALLED |= {"Result", "RunSettings", "Score", "Snapshot", "TaskScore", "Trace", "Tuned"}
NEVER_CALLED |= {"TurnOutcome"}
TOP_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
_TAG = re.compile(r"<[^>]*>")
_LINK = re.compile(r"\]\((?!https:|#)([^)#]+)")


def _page_of(path: Path) -> str:
    name = path.resolve().relative_to(ROOT.resolve()).as_posix()
    if name.startswith("docs/"):
        return name.removeprefix("docs/")
    return TOP_PAGES.get(name, f"source/{name}.md")


def _entry(path: str) -> str:
    is_returned = path.rpartition(".")[2] in NEVER_CALLED
    return f"::: {path}" + "\n    options: {merge_init_into_class: false}" * is_returned


def _api_reference() -> str:
    """It is read from the source, so that it needs no torch."""
    lines = ["# API reference", "Names that are not on this page may change."]
    older = []
    for package in map(importlib.import_module, PUBLIC_PACKAGES):
        lines += [f"## `{package.__name__}`", package.__doc__ or ""]
        for name in sorted({*package.__all__} - INTERNAL, key=str.lower):
            own = vars(package).get(name)
            if isinstance(own, str | tuple):
                lines += [f"### `{name}`", f"`{own!r}`"]
            else:
                path = f"{own.__module__ if own else package.__name__}.{name}"
                (older if name in OLDER else lines).append(_entry(path))
                if name == "DeviceView":
                    lines.append("[Your own protocol](protocols.md#turns) lists its fields.")
    lines += ["## What calls return", "These need no import.", *map(_entry, RETURNED)]
    lines += ["## Older set-ups", "These are [frozen](older-setups.md).", *older]
    return "\n\n".join(lines)


class GroupedNames(griffe.Extension):
    """Keeps "low, high:" in a docstring from being read as a name and its type."""

    def on_class_instance(self, *, cls: griffe.Class, **_: Any) -> None:
        if cls.docstring:
            cls.docstring.value = re.sub(
                r"(?m)^ {4}\w+(, \w+)+:",
                lambda names: names[0].replace(", ", ",\N{NO-BREAK SPACE}"),
                cls.docstring.value,
            )


def _labelled(table: re.Match[str]) -> str:
    """Gives the cells of a table that no phone can show their columns' names, for site.css."""
    header, cells = (
        [_TAG.sub("", cell) for cell in re.findall(rf"(?s)<{tag}\b[^>]*>(.*?)</{tag}>", table[0])]
        for tag in ("th", "td")
    )
    has_prose = len(header) > 2 and max(map(len, cells), default=0) > 50
    if not (has_prose or len(header) > 6):
        return table[0]
    labels = itertools.cycle(map(html.escape, map(html.unescape, header)))
    rows = re.sub(r"<td\b", lambda _: f'<td data-label="{next(labels)}"', table[1])
    return f"<table data-stacked>{rows}</table>"


def on_page_content(content: str, **_: Any) -> str:
    return re.sub(r"(?s)<table>(.*?)</table>", _labelled, content)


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
                title = page.removeprefix("source/").removesuffix(".md")
                texts[page] = f"---\nsearch: {{exclude: true}}\n---\n# `{title}`\n\n{code}\n"
    for page, text in texts.items():
        if written := files.get_file_from_path(page):
            files.remove(written)
        files.append(File.generated(config, page, content=text))
    return files
