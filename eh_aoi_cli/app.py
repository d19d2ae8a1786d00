"""The commands and their flags. Nothing heavy is imported until one runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from eh_aoi_cli.options import (
    Methods,
    NetworkOptions,
    Objective,
    OutputOptions,
    Params,
    ProtocolOptions,
    Scheduler,
    Seed,
    ShownPolicies,
    Slots,
    TableOptions,
    TraceFlags,
    Warmup,
    declare_flags,
    with_option_groups,
)

overview_app = Typer(add_completion=False, pretty_exceptions_enable=False)


def __getattr__(name: str) -> Typer:
    """`app` also has the extensions' flags. They need the library, which the overview does not."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    for command in overview_app.registered_commands:
        declare_flags(command.callback)
    globals()["app"] = overview_app
    return overview_app


Force = Annotated[bool, Option("--force", help="Replace files that are there.")]

_OWN = "your own as file.py:Name or module:Name, which runs that file"
_POLICY = (
    "A baseline's name; pretrained, pretrained:any-network or pretrained:blind; the path of an "
    f"agent or of tuned parameters; or {_OWN}. AGENT+file.py:Name names an agent's own TurnSpec."
)
_MIXED = f"{_POLICY} sticky@10,aloha@40 puts several in one network."
PolicyArgument = Annotated[str, Argument(help=_POLICY)]
MixedArgument = Annotated[str, Argument(help=_MIXED)]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("eh-aoi-env"))
        raise Exit


@overview_app.callback()
def overview(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Age of information in networks of energy-harvesting devices."""


@overview_app.command()
@with_option_groups
def evaluate(
    policy: MixedArgument,
    network: NetworkOptions,
    protocol: ProtocolOptions,
    output: OutputOptions,
    param: Params = None,
    objective: Objective = None,
    analytic: Annotated[bool, Option("--analytic", help="Add the Markov analyses.")] = False,
    details: Annotated[
        bool,
        Option("--details", help="Add the age's quantiles, and tables by device, age and slot."),
    ] = False,
) -> None:
    """Measure one policy: every metric with its 95% interval."""
    from eh_aoi_cli.commands.evaluate import run

    run(policy, network, protocol, output, param, objective, analytic, details)


@overview_app.command()
@with_option_groups
def tune(
    policy: Annotated[str, Argument(help=f"A baseline's name, or {_OWN}.")],
    network: NetworkOptions,
    protocol: ProtocolOptions,
    output: OutputOptions,
    param: Params = None,
    objective: Objective = None,
) -> None:
    """Search a policy's parameters from nothing; --param holds some fixed."""
    from eh_aoi_cli.commands.tune import run

    run(policy, network, protocol, output, param, objective)


@overview_app.command()
@with_option_groups
def train(
    network: NetworkOptions,
    output: OutputOptions,
    networks: Annotated[
        str | None,
        Option(help="Train across networks: random, scenarios as in paper,churn, or file.py:name."),
    ] = None,
    turn_spec: Annotated[
        str | None, Option(help="What a device observes and can do, as file.py:Name.")
    ] = None,
    reward: Annotated[str | None, Option(help="Your own reward, as file.py:name.")] = None,
    setup: Annotated[
        str | None,
        Option(help="each-slot, central or schedule-one.", rich_help_panel="Older set-ups"),
    ] = None,
    algorithm: Annotated[
        str | None, Option(help="a2c or dqn.", rich_help_panel="Older set-ups")
    ] = None,
    steps: Annotated[int | None, Option(help="Decisions that each candidate learns from.")] = None,
    candidates: Annotated[int | None, Option(help="Agents to train and choose among.")] = None,
    recipe: Annotated[Path | None, Option(help="A TOML file of training settings.")] = None,
    param: Annotated[
        list[str] | None,
        Option("--param", metavar="NAME=VALUE", help="Any recipe setting or hyperparameter."),
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Go on with the run in --out.")] = False,
    tensorboard: Annotated[bool, Option("--tensorboard", help="Write TensorBoard logs.")] = False,
    slots: Slots = 100_000,
    runs: Annotated[int, Option(help="Runs of the closing table.", rich_help_panel="Runs")] = 32,
    seed: Annotated[
        int | None,
        Option(help="Seed of the random numbers. Default: 0.", rich_help_panel="Runs"),
    ] = None,
) -> None:
    """Train one agent for all devices with PPO, and measure it against the paper's scheme."""
    from eh_aoi_cli.commands.train import run

    flags = {"setup": setup, "algorithm": algorithm, "steps": steps, "candidates": candidates}
    protocol = ProtocolOptions(slots, runs)
    task = {"config": networks, "turn_spec": turn_spec, "reward": reward}
    run(network, protocol, output, task, flags, recipe, param, seed, resume, tensorboard)


@overview_app.command()
@with_option_groups
def compare(
    network: NetworkOptions,
    protocol: ProtocolOptions,
    output: OutputOptions,
    table: TableOptions,
    policies: Annotated[
        list[str] | None,
        Argument(help=f"{_MIXED} If no baseline is named, the standard ones are added."),
    ] = None,
    param: Params = None,
    objective: Objective = None,
    against: Annotated[
        str | None,
        Option(metavar="POLICY", help="Add each policy's paired difference from this one."),
    ] = None,
) -> None:
    """Run several policies on the same seeds: one table and one figure."""
    from eh_aoi_cli.commands.compare import run

    run(policies or [], network, protocol, output, param, objective, against, table)


@overview_app.command()
@with_option_groups
def sweep(
    policies: Annotated[list[str], Argument(help=_POLICY)],
    grid: Annotated[
        list[str],
        Option(metavar="NAME=A,B,C", help="Values of a network field or a parameter; repeatable."),
    ],
    network: NetworkOptions,
    protocol: ProtocolOptions,
    output: OutputOptions,
    param: Params = None,
    objective: Objective = None,
    scheduler: Scheduler = None,
) -> None:
    """Run policies over a grid of networks. Repeat the command to resume."""
    from eh_aoi_cli.commands.sweep import run

    run(policies, grid, network, protocol, output, param, objective, scheduler)


@overview_app.command()
@with_option_groups
def benchmark(
    output: OutputOptions,
    policies: Annotated[
        list[str] | None,
        Argument(help=f"{_POLICY} Earlier results of the benchmark are ranked too."),
    ] = None,
    track: Annotated[
        str, Option(help="told: tuned for each task. blind: one set of parameters for all.")
    ] = "told",
    suite: Annotated[
        str,
        Option(help="1: 24 chosen networks. unseen: 40 random ones that nothing was fitted to."),
    ] = "1",
    draw: Annotated[int | None, Option(metavar="SEED", help="Draw other unseen networks.")] = None,
    quick: Annotated[bool, Option("--quick", help="A rough score in a few seconds.")] = False,
    alone: Annotated[bool, Option("--alone", help="Leave the shipped results out.")] = False,
    param: Params = None,
    workers: Annotated[int | None, Option(help="Threads. Default: all cores.")] = None,
    scheduler: Scheduler = None,
) -> None:
    """Rank policies on a fixed suite of tasks. Repeat the command to resume."""
    from eh_aoi_cli.commands.benchmark import run

    chosen = {"suite": suite, "draw": draw, "quick": quick}
    run(policies or [], track, chosen, alone, output, param, workers, scheduler)


@overview_app.command()
@with_option_groups
def reproduce(
    network: NetworkOptions,
    protocol: ProtocolOptions,
    output: OutputOptions,
    quick: Annotated[bool, Option("--quick", help="Use shipped parameters; do not tune.")] = False,
    sizes: Annotated[
        str | None, Option(metavar="A,B,C", help="Numbers of devices. Default: 1 to 500.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Redo the paper's figures and check its claims. Repeat the command to resume."""
    from eh_aoi_cli.commands.reproduce import run

    run(network, protocol, output, quick, sizes, scheduler)


@overview_app.command()
@with_option_groups
def render(
    policy: MixedArgument,
    network: NetworkOptions,
    output: OutputOptions,
    param: Params = None,
    slots: Slots = 200,
    warmup: Warmup = 0,
    seed: Seed = 0,
    every: Annotated[int, Option(help="Slots from one frame to the next.")] = 1,
    portrait: Annotated[
        bool, Option("--portrait", help="Draw a wake-timer policy beside the paper's, not a GIF.")
    ] = False,
) -> None:
    """Write a GIF of a policy at work."""
    from eh_aoi_cli.commands.render import run

    run(policy, network, ProtocolOptions(slots, 1, warmup, seed), output, param, every, portrait)


@overview_app.command()
@with_option_groups
def plan(
    file: Annotated[Path, Argument(help="A deployment: a TOML file in physical units.")],
    output: OutputOptions,
    seed: Seed = 0,
    workers: Annotated[int | None, Option(help="Threads. Default: all cores.")] = None,
) -> None:
    """Say what limits a deployment, what age it can reach, and what more of each would buy."""
    from eh_aoi_cli.commands.plan import run

    run(file, output, seed, workers)


@overview_app.command()
@with_option_groups
def export(
    policy: PolicyArgument,
    out: Annotated[Path, Option(metavar="FILE.h", help="The header to write.")],
    network: NetworkOptions,
    param: Params = None,
    prefix: Annotated[str, Option(help="What all C names start with.")] = "eh_aoi",
    device: Annotated[int | None, Option(help="Which device, where their costs differ.")] = None,
    force: Force = False,
) -> None:
    """Write a local policy as a C99 header for a microcontroller."""
    from eh_aoi_cli.commands.export import run

    run(policy, network, param, out, prefix, device, force)


@overview_app.command()
@with_option_groups
def report(
    folder: Annotated[Path, Argument(help="What a command wrote, or a file of results.")],
    table: TableOptions,
    policy: ShownPolicies = None,
    methods: Methods = None,
    out: Annotated[Path | None, Option(help="Another folder for the files.")] = None,
    vector: Annotated[str, Option("--format", help="Of the figures: pdf or svg.")] = "pdf",
    force: Force = False,
) -> None:
    """Make the tables and figures of stored results again, without simulating."""
    from eh_aoi_cli.commands.report import run

    run(folder, out, force, vector, table, policy, methods)


@overview_app.command()
@with_option_groups
def trace(
    file: Annotated[Path, Argument(help="A text table with a recorded harvest.")],
    flags: TraceFlags,
    output: OutputOptions,
    slot_seconds: Annotated[float | None, Option(help="How long a slot is.")] = None,
) -> None:
    """Show what is understood of a harvest trace, draw it, and print the lines for a scenario."""
    from eh_aoi_cli.commands.trace import run

    run(file, flags, slot_seconds, output)
