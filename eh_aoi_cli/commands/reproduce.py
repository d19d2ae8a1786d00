"""`eh-aoi reproduce`"""

from functools import partial
from pathlib import Path

from agents.loading import shipped_for
from baselines.paper import SIZES, check_claims, claims_markdown, reproduce
from baselines.paper.figures import FIGURES, paper_figures
from baselines.tuned import tuned_document
from eh_aoi_cli.console import Bar
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import RESULT_FILES, Folder, print_json
from eh_aoi_cli.parsing import network_of, protocol_of, values_of
from eh_aoi_cli.policy_choice import TUNED_FILE
from eh_aoi_env import InputError
from eh_aoi_env.files import storage
from eh_aoi_env.report import text_table
from eh_aoi_env.report.figures import encoded

CLAIMS_FILE = "claims.md"
_FILES = [f"{name}.{kind}" for name in FIGURES for kind in ("pdf", "png", "csv")]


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
    folder = Folder.for_study(path, (*RESULT_FILES, TUNED_FILE, CLAIMS_FILE, *_FILES), output.force)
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
    claims = check_claims(study)
    folder.write_results(study.by_size)
    folder.write(TUNED_FILE, storage.json_text(tuned_document(study.tuned)))
    folder.write(CLAIMS_FILE, claims_markdown(study, claims))
    for name, figure, rows in paper_figures(study):
        folder.write(f"{name}.csv", storage.csv_text(rows))
        for kind in ("pdf", "png"):
            folder.write(f"{name}.{kind}", encoded(figure, kind))
    if output.json:
        print_json(study.by_size, claims=[vars(claim) for claim in claims])
    else:
        verdicts = [[claim.verdict, claim.text] for claim in claims]
        print(text_table(["verdict", "the paper's claim"], verdicts, 2))
    folder.announce()
