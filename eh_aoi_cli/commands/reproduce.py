"""`eh-aoi reproduce`"""

from functools import partial
from pathlib import Path

from agents.loading import shipped_for
from baselines.paper import SIZES, check_claims, reproduce
from baselines.paper.figures import FIGURES
from baselines.paper.folder import extra_results, report_files, tuned_text, verdict_table
from eh_aoi_cli.console import Bar
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import (
    RESULT_FILES,
    hand_over,
    result_files,
    results_json,
    study_folder,
)
from eh_aoi_cli.parsing import network_of, protocol_of, values_of
from eh_aoi_cli.policy_choice import TUNED_FILE
from eh_aoi_env import InputError

_FIGURE_FILES = [f"{name}.{kind}" for name in FIGURES for kind in ("pdf", "png", "csv")]
_FILES = (*RESULT_FILES, TUNED_FILE, "claims.md", "claims.tex", *_FIGURE_FILES)


def run(
    network: NetworkOptions,
    options: ProtocolOptions,
    output: OutputOptions,
    quick: bool,
    sizes: str | None,
    scheduler: str | None,
) -> None:
    config = network_of(network)
    protocol = protocol_of(options, config)
    if sizes and network.n_devices:
        raise InputError("give either --devices for one size or --sizes for several, not both")
    chosen = values_of(sizes) if sizes else [network.n_devices] if network.n_devices else SIZES
    path = output.out or Path("results", "reproduce-quick" if quick else "reproduce")
    with study_folder(path, _FILES, output.force) as folder:
        with Bar("Tuning") as bar:
            study = reproduce(
                config,
                protocol,
                chosen,
                shipped_for,
                quick=quick,
                out=path,
                overwrite=output.force,
                workers=options.workers,
                scheduler=scheduler,
                progress=lambda stage: partial(bar, label=stage),
            )
        claims = [vars(claim) for claim in check_claims(study)]
        text = results_json(study.by_size, claims=claims) if output.json else verdict_table(study)
        stored = {
            **result_files(study.by_size, **extra_results(study)),
            TUNED_FILE: tuned_text(study),
        }
        hand_over(text, folder, stored, partial(report_files, study, "pdf"))
