"""A reproduction's files, and the way back from them."""

from pathlib import Path
from typing import Any

from baselines.paper.claims import check_claims
from baselines.paper.claims_page import claims_markdown
from baselines.paper.figures import paper_figures
from baselines.paper.reproduction import Reproduction
from baselines.tuned import load_tuned, tuned_document
from eh_aoi_env import Result
from eh_aoi_env.files import storage
from eh_aoi_env.report import Table, sweep_table, text_table
from eh_aoi_env.report.figures import figure_files

__all__ = ["extra_results", "read_reproduction", "report_files", "tuned_text", "verdict_table"]


def tuned_text(study: Reproduction) -> str:
    return storage.json_text(tuned_document(study.tuned))


def extra_results(study: Reproduction) -> dict[str, Any]:
    """What results.json holds beside the results by size."""
    parts = {"by_horizon": study.by_horizon, "readings": study.readings, **study.robustness}
    return {
        "reproduction": {name: [result.to_dict() for result in own] for name, own in parts.items()}
    }


def read_reproduction(
    folder: Path, by_size: list[Result], document: dict[str, Any]
) -> Reproduction:
    """Release 0.1.0 stored only the results by size there."""
    parts = {
        k: [*map(Result.from_dict, own)] for k, own in document.get("reproduction", {}).items()
    }
    by_horizon, readings = parts.pop("by_horizon", []), parts.pop("readings", [])
    first, tuned = by_size[0], load_tuned(folder / "tuned.json")
    return Reproduction(first.config, first.protocol, tuned, by_size, by_horizon, readings, parts)


def verdict_table(study: Reproduction) -> Table:
    return text_table(
        ["verdict", "the paper's claim"], [[c.verdict, c.text] for c in check_claims(study)], 2
    )


def report_files(study: Reproduction, vector: str) -> dict[str, bytes | str]:
    by_size = sweep_table(sorted(study.by_size, key=lambda r: r.config.n_devices), ["n_devices"])
    files: dict[str, bytes | str] = {"table.md": by_size.markdown(), "table.tex": by_size.latex()}
    if study.readings:
        files |= {
            "claims.md": claims_markdown(study, check_claims(study)),
            "claims.tex": verdict_table(study).edited(caption="The paper's claims.").latex(),
        }
    for name, draw, rows in paper_figures(study):
        files |= {f"{name}.csv": storage.csv_text(rows), **figure_files(name, draw, vector)}
    return files
