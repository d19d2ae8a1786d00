"""A batch of networks: owns the engine's state and gives Python its view of it."""

import functools
from collections.abc import Sequence

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import metrics, observations, stepping, tallies
from eh_aoi_env.engine.harvest import source_of
from eh_aoi_env.engine.state import CLOCK, DEVICE, State, constants_of
from eh_aoi_env.engine.views import figures_of
from eh_aoi_env.extensions.churn import leave
from eh_aoi_env.limits import MAX_DEVICE_RUNS
from eh_aoi_env.rules import Network


def check_batch_size(config: NetworkConfig, count: int, what: str) -> None:
    if config.n_devices * count > MAX_DEVICE_RUNS:
        raise InputError(
            f"devices × {what} must be at most {MAX_DEVICE_RUNS:,}, "
            f"not {config.n_devices:,} × {count:,}"
        )


class Simulator:
    """Networks that are ready once `start` has given each a generator.

    `driver` is what plays a local policy: "slot", "event", or the "fastest" of the two.
    Arrays are [network] or [network, device].
    """

    def __init__(
        self, config: NetworkConfig, n_networks: int, driver: str = "fastest", details: bool = False
    ) -> None:
        self.config, self.n_networks, self.driver = config, n_networks, driver
        harvest, channel = config.harvest.plan(config), config.channel.plan(config)
        self._stationary = harvest.stationary / harvest.stationary.sum()
        self._blank = np.zeros(config.n_devices, DEVICE)
        self._blank["tx_energy"] = config.tx_energies()
        self._blank["mean_rate"] = config.harvest_rates()
        self._blank["mean_power"] = 0 if channel.mean_snr is None else channel.mean_snr
        self._blank["will_send"], self._blank["weight"] = True, config.device_weights()
        self._blank["channel"], self._blank_clock = -1, np.zeros(1, CLOCK)
        for name, value in constants_of(config).items():
            self._blank_clock[name] = value
        self._width = observations.row_width(config)
        self.state = State(
            devices=np.zeros((self.n_networks, config.n_devices), DEVICE),
            clocks=self._blank_clock.repeat(n_networks),
            lists=np.zeros((2, config.n_devices), np.uint32),
            tallies=tallies.empty_tallies(n_networks, details),
            network=Network(
                config.battery_capacity,
                config.min_energy,
                config.max_age,
                channel.success,
                0.0 if channel.mean_snr is None else channel.sinr_threshold,
                channel.sic,
                is_extended=details or config.has_extended_dynamics,
            ),
            source=source_of(harvest),
        )
        self._flat = stepping.flattened(self.state)

    def start(self, generators: Sequence[np.random.Generator]) -> None:
        for net, generator in enumerate(generators):
            self.restart(net, generator)

    def restart(self, net: int, generator: np.random.Generator) -> None:
        size = self.config.n_devices
        draws = -(-size // 8) * 8  # seeded trajectories are tied to this many
        seeds = generator.integers(1, 2**32, (draws, 6), dtype=np.uint32)  # never all zero
        self.state.clocks[net], self.state.tallies[net] = self._blank_clock[0], 0
        stepping.restart(self.state, int(net), self._blank, seeds.view(np.uint64))
        if self._stationary.size > 1:
            states = generator.choice(self._stationary.size, draws, p=self._stationary)
            self.state.devices["source_state"][net] = states[:size]

    def keep_empty(self, places: int, until: int) -> None:
        """After `start`, with `details` or an extension: the last places are taken only later."""
        for device in self.state.devices[:, self.config.n_devices - places :].flat:
            leave(device)
            device.changes_at = until

    def copy_networks(self, nets: slice, source: "Simulator", source_nets: slice) -> None:
        self.state.devices[nets] = source.state.devices[source_nets]
        self.state.clocks[nets] = source.state.clocks[source_nets]

    @functools.cached_property
    def figures(self) -> np.ndarray:
        return figures_of(self.config)

    @property
    def is_writable(self) -> bool:
        return bool(self.state.devices.flags.writeable)

    @property
    def needed_energy(self) -> np.ndarray:
        """[device]: the lowest battery at which the network lets it send."""
        return self._blank["tx_energy"] + self.config.min_energy

    @property
    def can_send(self) -> np.ndarray:
        return self.observe()[1]

    @property
    def slots(self) -> np.ndarray:
        return self.state.clocks["slot"]

    @property
    def statuses(self) -> np.ndarray:
        return self.state.clocks["status"]

    @property
    def batteries(self) -> np.ndarray:
        return self.state.devices["battery"]

    @property
    def ages(self) -> np.ndarray:
        return self.state.devices["age"]

    @property
    def true_ages(self) -> np.ndarray:
        return self.state.devices["true_age"].astype(np.int64)

    @property
    def outcomes(self) -> np.ndarray:
        """SILENT, FAILED or ACKED: the last slot as the device saw it."""
        return self.state.devices["sent"].astype(np.uint8) + self.state.devices["acknowledged"]

    def field(self, name: str) -> np.ndarray:
        """A copy of a field of `rules.Device`."""
        values = self.state.devices[name]
        return values.astype(np.int64) if values.dtype.kind in "iu" else values.copy()

    def start_details(self, n_slots: int) -> np.ndarray:
        """Tally the next `n_slots`. Returns the slots in which the age is sampled."""
        first, step = int(self.slots[0]), -(-n_slots // tallies.MOST_SAMPLES)
        self.state.tallies[:, tallies.SAMPLING, :2] = first, step
        return np.arange(first, first + n_slots, step)

    def end_details(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each network: the count in each bin of age, and at each sample the sum of the ages
        and the number of devices."""
        tallies.close_all_spans(self.state)
        return tallies.age_counts(self.state.tallies), *tallies.sampled_ages(
            self.state.tallies, samples
        )

    @property
    def harvested(self) -> np.ndarray:
        return self.state.devices["harvested"]

    def observe(self) -> tuple[np.ndarray, np.ndarray]:
        """Observations [network, 4·D], and who may send."""
        allowed = np.empty(self.state.devices.shape, bool)
        features = np.empty((len(allowed), self.config.n_devices * self._width), np.float32)
        observations.observe(self.state, features, allowed)
        return features, allowed

    def play(self, actions: bytes) -> None:
        """Play one slot, with the result of `checked_actions`."""
        stepping.play_actions(self.state, actions)

    def step(self, actions: bytes, uncapped: bool) -> tuple:
        """`play` and all that follows from it in one call, for a batch of one network.

        Returns the observation, who may send, the status, the mean age and the metrics.
        """
        size = self.config.n_devices
        features, allowed = np.empty(size * self._width, np.float32), np.empty(size, bool)
        values = np.empty(len(metrics.METRICS))
        status, mean_age = stepping.step_and_report(
            self._flat, actions, features, allowed, uncapped, values
        )
        return features, allowed, status, mean_age, values

    def policy_draws(self) -> np.ndarray:
        """One uniform number a device, from the policy's stream."""
        draws = np.empty(self.state.devices.shape)
        stepping.draw_for_policy(self.state.devices.ravel(), draws.ravel())
        return draws

    def mean_ages(self, uncapped: bool) -> np.ndarray:
        means = np.empty(self.n_networks)
        stepping.mean_ages(self.state, uncapped, means)
        return means

    def stored_energy(self, places: slice = slice(None)) -> np.ndarray:
        """[network]: the mean battery of the devices in `places`."""
        devices = self.state.devices[:, places]
        return devices["battery"].sum(axis=1) / devices["present"].sum(axis=1).clip(1)

    def energy_spent(self, places: slice = slice(None)) -> np.ndarray:
        """[network]: what a device in `places` has spent on average, in the counted slots."""
        devices, clocks = self.state.devices[:, places], self.state.clocks
        spent = devices["attempts"] * devices["tx_energy"].astype(float)
        spent += devices["listens"] * float(self.config.listen_energy or 0)
        slots = (clocks["slot"] - clocks["first_counted_slot"]).clip(1)
        present = devices.shape[1] - devices["absent_slots"].sum(axis=1) / slots
        return spent.sum(axis=1) / present.clip(1e-9)

    def start_counting(self) -> None:
        metrics.start_counting(self.state)

    def metrics(self, places: slice = slice(None)) -> np.ndarray:
        """[network, metric] for the devices in `places`, in the order of METRICS."""
        values = np.empty((self.n_networks, len(metrics.METRICS)))
        metrics.measure(self.state, *places.indices(self.config.n_devices)[:2], values)
        return values
