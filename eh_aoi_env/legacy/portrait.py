"""What a wake-timer policy does, beside the paper's elliptical policy."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure, SubFigure

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import ACKED, FAILED, Simulator
from eh_aoi_env.envs import SHOWN_DEVICES
from eh_aoi_env.interop import runner_for
from eh_aoi_env.legacy.wake_timer import WakeTimerPolicy
from eh_aoi_env.policies import Policy, TablePolicy
from eh_aoi_env.report.figures.style import BLUE, PAGE_INCHES, RED, new_figure, styled
from eh_aoi_env.seeds import run_generator
from eh_aoi_env.timescales import natural_gap

_WINDOW_STARTS_IN_GAPS, _WINDOW_GAPS = (0, 20, 400), 5


def _policies(top: SubFigure, policy: WakeTimerPolicy, reference: TablePolicy) -> None:
    left, right = top.subplots(1, 2)
    levels, ages = reference.table.shape
    extent = (0.5, ages + 0.5, -0.5, levels - 0.5)
    image = left.imshow(
        reference.table, "Blues", origin="lower", aspect="auto", extent=extent, vmin=0, vmax=1
    )
    left.set(title=f"The paper's {reference.name} policy, tuned", xlabel="age", ylabel="battery")
    left.set_ylim(top=levels * 1.03)
    top.colorbar(image, label="sending probability")

    sleeps = policy.sleep_probs[:, 0, -1]
    failures, first = len(sleeps), policy.shortest_sleep
    extent = (first - 0.5, first + sleeps.shape[1] - 0.5, -0.5, failures - 0.5)
    image = right.imshow(
        sleeps, "Blues", LogNorm(1e-3, 1), origin="lower", aspect="auto", extent=extent
    )
    right.set(
        title=f"{policy.name}, full battery", xlabel="sleep (slots)", ylabel="failures in a row"
    )
    right.set_yticks(range(failures), [*map(str, range(failures - 1)), f"{failures - 1}+"])
    top.colorbar(image, label="probability", format="%g")


def _raster(axes: Axes, outcomes: np.ndarray, start: int) -> None:
    for outcome, colour, marker, label in (
        (ACKED, BLUE, "s", "delivered"),
        (FAILED, RED, "x", "failed"),
    ):
        slots, devices = (outcomes[:, :SHOWN_DEVICES] == outcome).nonzero()
        axes.scatter(slots + start, devices, 7, colour, marker=marker, linewidths=0.7, label=label)
    share = (outcomes == FAILED).sum() / max(1, np.count_nonzero(outcomes))
    axes.set(
        xlabel="slot", title=f"{share:.0%} of attempts fail", xlim=(start, start + len(outcomes))
    )
    axes.locator_params(axis="x", nbins=3)


@styled
def portrait_of(
    policy: WakeTimerPolicy,
    reference: Policy,
    config: NetworkConfig,
    seed: int,
    *,
    column: bool = False,
) -> Figure:
    """The sleeps of `policy` and three windows of one run, beside the table of `reference`.

    With `column` it spans both columns of a journal's page.
    """
    assert isinstance(reference, TablePolicy)
    figure = new_figure(*((PAGE_INCHES, 5.2) if column else (9, 6)))
    halves = figure.add_gridspec(2, 1)
    top, bottom = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    _policies(top, policy, reference)

    simulator, gap = Simulator(config, 1, "slot"), round(natural_gap(config))
    simulator.start([run_generator(seed, 0)])
    play = runner_for(policy, config).player(simulator)

    def advance(slots: int) -> None:
        end = int(simulator.slots[0]) + slots
        play(end, end)

    panels = bottom.subplots(1, len(_WINDOW_STARTS_IN_GAPS), sharey=True)
    for axes, start in zip(panels, _WINDOW_STARTS_IN_GAPS, strict=True):
        advance(start * gap - int(simulator.slots[0]))
        outcomes = []
        for _ in range(min(_WINDOW_GAPS * gap, 2000)):
            advance(1)
            outcomes.append(simulator.outcomes[0].copy())
        _raster(axes, np.array(outcomes), start * gap)
    panels[0].set_ylabel("device")
    bottom.suptitle(f"One run of {policy.name} from a cold start", fontsize=9)
    bottom.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, markerscale=2
    )
    return figure
