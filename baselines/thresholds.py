"""Random access among the devices whose true age has reached a threshold."""

import math
from typing import Any

from eh_aoi_env import DevicePolicy, Integer, Real
from eh_aoi_env.limits import MAX_SLOTS
from eh_aoi_env.timescales import natural_gap

_NEAR_THE_GAP = (lambda config: natural_gap(config) / 4, lambda config: 5 * natural_gap(config))


class ThresholdAloha(DevicePolicy):
    """Threshold ALOHA (Yavascan and Uysal, arXiv:2007.09197): `adra` on the true age.

    From `age_threshold` on, a device sends with probability `p` in each slot.
    """

    name = "threshold-aloha"
    parameters = {
        "age_threshold": Integer(1, MAX_SLOTS, log=True, search=_NEAR_THE_GAP),
        "p": Real(0, 1, log=True, search=(lambda config: 0.5 / natural_gap(config), 1)),
    }

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        if params.p == 0:
            return math.inf
        too_young = max(params.age_threshold - device.true_age, 0)
        declined = 0.0 if params.p == 1 else math.log(rng.random()) // math.log1p(-params.p)
        return too_young + declined + 1


class Sat(DevicePolicy):
    """Stationary age-based thinning (Chen et al., arXiv:1912.01473). It listens to every slot.

    A device sends with probability 1/z, where z estimates how many contend, once a delivery would
    lower its age by ⌊e·D − 1/θ + 1⌋. θ is the chance that a packet arrives.
    """

    name = "sat"
    parameters = {"size": lambda config: config.n_devices}
    memory = {"z": 1 / math.e, "theta": lambda config: float(config.arrival_prob)}

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        joining = min(params.size * memory.theta, 1 / math.e)
        if device.heard_collision:
            memory.z = min(memory.z + joining + 1 / (math.e - 2), params.size)
        elif device.heard_idle or device.heard_delivery:
            memory.z = max(memory.z + joining - 1, joining)
        threshold = int(max(math.e * params.size - (1 / max(memory.theta, 1e-18) - 1), 1))
        contends = device.true_age - device.waited >= threshold
        device.will_send = contends and rng.random() * memory.z < 1
        device.will_listen = True
        return 1
