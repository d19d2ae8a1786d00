"""A batch of networks: owns the engine's state and gives Python its view of it."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import metrics, observations, starting, tallies
from eh_aoi_env.engine.columns import copy_fields, fields_of, in_columns
from eh_aoi_env.engine.harvest import source_of
from eh_aoi_env.engine.state import DEVICE, PlainState, State, Whole, blank_clock
from eh_aoi_env.engine.stepping import MEAN_AGE, NO_FEATURES, NO_FLAGS, Stepper
from eh_aoi_env.engine.views import figures_of
from eh_aoi_env.extensions.churn import leave
from eh_aoi_env.limits import MAX_DEVICE_RUNS
from eh_aoi_env.rules import Network

_FLOAT, _FLAG = np.dtype(np.float32), np.dtype(bool)


def check_batch_size(config: NetworkConfig, count: int, what: str) -> None:
    if config.n_devices * count > MAX_DEVICE_RUNS:
        raise InputError(
            f"devices × {what} must be at most {MAX_DEVICE_RUNS:,}, "
            f"not {config.n_devices:,} × {count:,}"
        )


def _words(records: np.ndarray) -> np.ndarray:
    """NumPy copies records field by field, which takes far longer."""
    return records.view(np.int64)


class Simulator:
    """Networks that are ready once `start` has given each a generator.

    `driver` is what plays a local policy: "slot", "event", or the "fastest" of the two.
    The devices are records, as local policies need them, until `use_columns` or the first step.
    Arrays are [network] or [network, device].
    """

    def __init__(
        self, config: NetworkConfig, n_networks: int, driver: str = "fastest", details: bool = False
    ) -> None:
        self.config, self.n_networks, self.driver = config, n_networks, driver
        harvest, channel = config.harvest.plan(config), config.channel.plan(config)
        self._stationary = harvest.stationary / harvest.stationary.sum()
        self._blank = np.zeros((1, config.n_devices), DEVICE)
        self._blank["tx_energy"] = config.tx_energies()
        self._blank["mean_rate"] = config.harvest_rates()
        self._blank["mean_power"] = 0 if channel.mean_snr is None else channel.mean_snr
        self._blank["will_send"], self._blank["weight"] = True, config.device_weights()
        self._blank["channel"], self._blank_clock = -1, blank_clock(config)
        self._stepper: Stepper | None = None
        self._is_stepped, is_extended = False, details or config.has_extended_dynamics
        self._size, self._width = n_networks * config.n_devices, observations.row_width(config)
        self.state = (State if is_extended else PlainState)(
            devices=np.zeros((self.n_networks, config.n_devices), DEVICE),
            clocks=self._blank_clock.repeat(n_networks),
            lists=np.zeros((2, config.n_devices), np.uint32),
            tallies=tallies.empty_tallies(n_networks, details),
            network=Network(
                Whole(config.battery_capacity),
                Whole(config.min_energy),
                Whole(config.max_age),
                np.array(channel.success, float),
                0.0 if channel.mean_snr is None else channel.sinr_threshold,
                channel.sic,
                is_extended,
            ),
            source=source_of(harvest),
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_stepper": None}

    def use_columns(self) -> None:
        """From now on it is stepped, and no compiled player plays it."""
        if not self._is_stepped:
            self.state = self.state._replace(devices=in_columns(self.state.devices))
            self._blank, self._is_stepped = in_columns(self._blank), True

    @property
    def devices(self) -> np.ndarray:
        """By a field's name, its values [network, device]."""
        return fields_of(self.state.devices)

    def _stepping(self) -> Stepper:
        if self._stepper is None:
            self.use_columns()
            self._stepper = Stepper(self.state, self._width)
        return self._stepper

    def _looking(self) -> Stepper:
        """A compiled player may still hold the records, so they stay."""
        if self._is_stepped:
            return self._stepping()
        return Stepper(self.state._replace(devices=in_columns(self.state.devices)), self._width)

    def start(self, generators: Sequence[np.random.Generator]) -> None:
        for net, generator in enumerate(generators):
            self.restart(net, generator)

    def restart(self, net: int, generator: np.random.Generator) -> None:
        size = self.config.n_devices
        draws = -(-size // 8) * 8  # seeded trajectories are tied to this many
        seeds = generator.integers(1, 2**32, (draws, 6), dtype=np.uint32)  # never all zero
        devices, clocks = self.state.devices, self.state.clocks
        _words(devices)[net], _words(clocks[:, None])[net] = map(
            _words, (self._blank, self._blank_clock)
        )
        self.state.tallies[net] = 0
        starting.start_devices(devices, int(net), clocks, seeds.view(np.uint64))
        if self.state.network.is_extended:
            starting.start_extensions(devices, int(net), clocks)
        if self._stationary.size > 1:
            states = generator.choice(self._stationary.size, draws, p=self._stationary)
            self.devices["source_state"][net] = states[:size]

    def keep_empty(self, places: int, until: int) -> None:
        """After `start`, with `details` or an extension: the last places are taken only later."""
        records = np.zeros(self.state.devices.shape, DEVICE)
        copy_fields(records, self.state.devices)
        for device in records[:, self.config.n_devices - places :].flat:
            leave(device)
            device.changes_at = until
        copy_fields(self.state.devices, records)

    def copy_networks(self, nets: slice, source: "Simulator", source_nets: slice) -> None:
        copy_fields(self.state.devices[nets], source.state.devices[source_nets])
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
        return fields_of(self._blank)["tx_energy"][0] + self.config.min_energy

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
        return self.devices["battery"]

    @property
    def ages(self) -> np.ndarray:
        return self.devices["age"]

    @property
    def true_ages(self) -> np.ndarray:
        return self.devices["true_age"].astype(np.int64)

    @property
    def outcomes(self) -> np.ndarray:
        """SILENT, FAILED or ACKED: the last slot as the device saw it."""
        return self.devices["sent"].astype(np.uint8) + self.devices["acknowledged"]

    def field(self, name: str) -> np.ndarray:
        """A copy of a field of `rules.Device`."""
        values = self.devices[name]
        return values.astype(np.int64) if values.dtype.kind in "iu" else values.copy()

    def start_details(self, n_slots: int) -> np.ndarray:
        """Tally the next `n_slots`. Returns the slots in which the age is sampled."""
        first, step = int(self.slots[0]), -(-n_slots // tallies.MOST_SAMPLES)
        self.state.tallies[:, tallies.SAMPLING, :2] = first, step
        return np.arange(first, first + n_slots, step)

    def end_details(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each network: the count in each bin of age, and at each sample the sum of the ages
        and the number of devices."""
        tallies.close_all_spans(self.state.devices, self.state.clocks, self.state.tallies)
        return tallies.age_counts(self.state.tallies), *tallies.sampled_ages(
            self.state.tallies, samples
        )

    @property
    def harvested(self) -> np.ndarray:
        return self.devices["harvested"]

    def observe(self) -> tuple[np.ndarray, np.ndarray]:
        """Observations [network, 4·D], and who may send."""
        features, allowed = np.empty(self._size * self._width, _FLOAT), np.empty(self._size, _FLAG)
        self._looking().step(b"", features, allowed, False, False)
        return features.reshape(self.n_networks, -1), allowed.reshape(self.n_networks, -1)

    def play(self, actions: bytes) -> None:
        """Play one slot, with the result of `checked_actions`."""
        self._stepping().step(actions, NO_FEATURES, NO_FLAGS, False, False)

    def step(
        self, actions: bytes, uncapped: bool, measures: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """`play` and `observe` in one call, but with flat arrays. Also the `Stepper`'s reports."""
        stepper, size = self._stepper or self._stepping(), self._size
        features, allowed = np.empty(size * self._width, _FLOAT), np.empty(size, _FLAG)
        stepper.step(actions, features, allowed, uncapped, measures)
        return features, allowed, stepper.reports

    def policy_draws(self) -> np.ndarray:
        """One uniform number a device, from the policy's stream."""
        draws = np.empty(self.state.devices.shape)
        starting.draw_for_policy(self.state.devices, draws)
        return draws

    def mean_ages(self, uncapped: bool) -> np.ndarray:
        stepper = self._looking()
        stepper.step(b"", NO_FEATURES, NO_FLAGS, uncapped, False)
        return stepper.reports[:, MEAN_AGE].copy()

    def stored_energy(self, places: slice = slice(None)) -> np.ndarray:
        """[network]: the mean battery of the devices in `places`."""
        battery, present = (self.devices[name][:, places] for name in ("battery", "present"))
        return battery.sum(axis=1) / present.sum(axis=1).clip(1)

    def energy_spent(self, places: slice = slice(None)) -> np.ndarray:
        """[network]: what a device in `places` has spent on average, in the counted slots."""
        devices, clocks = self.devices, self.state.clocks
        spent = devices["attempts"] * devices["tx_energy"].astype(float)
        spent += devices["listens"] * float(self.config.listen_energy or 0)
        slots, absent = (
            (clocks["slot"] - clocks["first_counted_slot"]).clip(1),
            devices["absent_slots"][:, places],
        )
        present = absent.shape[1] - absent.sum(axis=1) / slots
        return spent[:, places].sum(axis=1) / present.clip(1e-9)

    def start_counting(self) -> None:
        metrics.start_counting(self.state.devices, self.state.clocks)

    def metrics(self, places: slice = slice(None)) -> np.ndarray:
        """[network, metric] for the devices in `places`, in the order of METRICS."""
        values = np.empty((self.n_networks, len(metrics.METRICS)))
        first, last, _ = places.indices(self.config.n_devices)
        metrics.measure(self.state.devices, self.state.clocks, first, last, values)
        return values
