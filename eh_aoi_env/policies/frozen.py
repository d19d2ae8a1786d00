"""A protocol as it was made for one network, on the devices of another."""

import dataclasses

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import TurnProgram
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.policies.device import DevicePolicy


class Frozen(DevicePolicy):
    """It keeps the methods, parameters and memory, and not the object that they came from.

    So none of that object's code gets to see `config`, of which a device learns its own figures.
    """

    def __init__(self, protocol: DevicePolicy, config: NetworkConfig) -> None:
        Policy.__init__(self, config, protocol.name, protocol.params, None)
        self.compiled, self.tuned_for = protocol.compiled, protocol.tuned_for
        self._kept, self._knows = protocol._read_definition(), protocol._told()
        self._digest = protocol._fingerprint()

    def _new_program(self) -> TurnProgram:
        return dataclasses.replace(self._kept, config=self.config)

    def _told(self) -> set[str]:
        return self._knows

    def _fingerprint(self) -> str:
        return self._digest
