"""From the engine's record of a device to what the device knows."""

import math
from typing import Any

import numpy as np

from eh_aoi_env import rules
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.columns import row_of
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.state import Device, record_of
from eh_aoi_env.extensions.clocks import believed_wait
from eh_aoi_env.rules import Total
from eh_aoi_env.view import VIEW


class SharedFigures:
    battery_capacity: Total
    min_energy: Total
    max_age: Total
    n_channels: Total
    min_gap: Total


class Figures(SharedFigures):
    """What the device in a place is told when it is switched on."""

    tx_energy: Total
    weight: float
    group: Total


FIGURES = record_of(Figures)


def figures_of(config: NetworkConfig) -> np.ndarray:
    figures = np.zeros(config.n_devices, FIGURES)
    figures["tx_energy"], figures["weight"] = config.tx_energies(), config.device_weights()
    for name in SharedFigures.__annotations__:
        figures[name] = getattr(config, name)
    return figures


@inlined
def show(view: Any, device: Device, shared: SharedFigures, slot: int) -> None:
    """Fill in a VIEW just before `slot`."""
    view.sent, view.acknowledged, view.battery = device.sent, device.acknowledged, device.battery
    view.age, view.true_age = rules.believed_age(device, shared), device.true_age + device.unaware
    view.has_packet, view.waited = device.has_packet, believed_wait(device)
    view.heard_idle = device.heard == rules.HEARD + rules.IDLE
    view.heard_delivery = device.heard == rules.HEARD + rules.DELIVERY
    view.heard_collision = device.heard == rules.HEARD + rules.COLLISION
    view.uptime = slot - device.joined_at + device.uptime_lead
    view.tx_energy, view.weight = device.told_tx_energy, device.told_weight
    view.min_energy, view.max_age = shared.min_energy, shared.max_age
    view.battery_capacity = shared.battery_capacity
    view.n_channels, view.min_gap = shared.n_channels, shared.min_gap
    view.can_send = rules.is_equipped(view, shared) & (device.barred == 0)
    view.will_listen = view.wake_on_packet = False
    view.will_send, view.wake_at_battery, view.channel = True, math.inf, -1


@inlined
def tell(device: Device, figures: Figures) -> None:
    device.told_tx_energy, device.told_weight = figures.tx_energy, figures.weight
    device.group = figures.group


@kernel
def _show_all(devices: np.ndarray, views: np.ndarray, slots: np.ndarray, told: np.ndarray) -> None:
    for net, slot in enumerate(slots):
        row = row_of(devices, net)
        for k, figures in enumerate(told):
            tell(row[k], figures)
            show(views[net, k], row[k], figures, slot)


def views_of(devices: np.ndarray, slots: np.ndarray, figures: np.ndarray) -> np.ndarray:
    """A VIEW [network, device] before each network's slot."""
    views = np.zeros(devices.shape, VIEW)
    _show_all(devices, views, slots.copy(), figures)
    return views
