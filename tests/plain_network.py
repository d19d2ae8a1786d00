"""The slot rules and metrics in slow, obvious Python, to check the engine against."""

import math


class PlainNetwork:
    def __init__(self, config):
        self.config = config
        self.devices = range(config.n_devices)
        self.battery = [config.battery_capacity for _ in self.devices]
        self.age = [1 for _ in self.devices]
        self.true_age = [1 for _ in self.devices]
        self.start_counting()

    def start_counting(self):
        self.states = []
        self.deliveries = [0 for _ in self.devices]
        self.discards = self.collisions = self.energy = self.peaks = 0

    def can_send(self, device):
        return self.battery[device] >= self.config.tx_energy + self.config.min_energy

    def step(self, wants, harvest):
        config = self.config
        self.states.append((list(self.battery), list(self.age), list(self.true_age)))
        self.sent = [bool(wants[d]) and self.can_send(d) for d in self.devices]
        self.delivered = [sent and sum(self.sent) == 1 for sent in self.sent]
        self.channel = ("idle", "delivery", "collision")[min(sum(self.sent), 2)]
        self.collisions += self.channel == "collision"
        for d in self.devices:
            self.battery[d] = min(self.battery[d] + harvest[d], config.battery_capacity)
            if self.sent[d]:
                self.battery[d] -= config.tx_energy
                self.energy += config.tx_energy
            self.peaks += self.delivered[d] * self.true_age[d]
            self.true_age[d] += 1
            if self.delivered[d]:
                self.age[d] = self.true_age[d] = 1
                self.deliveries[d] += 1
            elif self.age[d] == config.max_age:
                self.age[d] = 1
                self.discards += 1
            else:
                self.age[d] += 1

    def metrics(self):
        slots, size, delivered = len(self.states), len(self.devices), sum(self.deliveries)
        battery, age, true_age = (
            [sum(state[k][d] for state in self.states) / slots for d in self.devices]
            for k in range(3)
        )
        squares = sum(count**2 for count in self.deliveries)
        return {
            "aaoi": sum(age) / size,
            "true_aoi": sum(true_age) / size,
            "avp": self.discards / (self.discards + delivered) if self.discards else 0,
            "throughput": delivered / slots,
            "collision_rate": self.collisions / slots,
            "energy_per_delivery": self.energy / delivered if delivered else math.inf,
            "mean_battery": sum(battery) / size,
            "fairness": delivered**2 / (size * squares) if delivered else 0,
            "worst_true_aoi": max(true_age),
            "peak_aoi": self.peaks / delivered if delivered else math.inf,
            "weighted_aoi": sum(true_age) / size,
        }
