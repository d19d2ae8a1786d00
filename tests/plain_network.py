"""The slot rules and metrics in slow, obvious Python, to check the engine against."""

import math


class PlainNetwork:
    def __init__(self, config):
        self.config = config
        self.devices = range(config.n_devices)
        self.battery = [config.battery_capacity for _ in self.devices]
        self.age = [1 for _ in self.devices]
        self.true_age = [1 for _ in self.devices]
        self.slot, self.last_attempt = 0, [-math.inf for _ in self.devices]
        self.start_counting()

    def start_counting(self):
        self.states = []
        self.deliveries = [0 for _ in self.devices]
        self.discards = self.collisions = self.energy = self.peaks = 0

    def can_send(self, device):
        has_rested = self.slot - self.last_attempt[device] >= self.config.min_gap
        return has_rested and self.battery[device] >= self.config.tx_energy + self.config.min_energy

    def step(self, wants, harvest):
        config = self.config
        self.states.append((list(self.battery), list(self.age), list(self.true_age)))
        self.sent = [bool(wants[d]) and self.can_send(d) for d in self.devices]
        on_air = [int(wants[d]) for d in self.devices if self.sent[d]]  # 1 + their channels
        self.delivered = [self.sent[d] and on_air.count(wants[d]) == 1 for d in self.devices]
        self.channel = "delivery" if any(self.delivered) else "collision" if on_air else "idle"
        self.collisions += len(set(on_air)) < len(on_air)
        drain = math.floor((self.slot + 1) * config.idle_drain) - math.floor(
            self.slot * config.idle_drain
        )
        for d in self.devices:
            self.battery[d] = max(self.battery[d] - drain, self.sent[d] * config.tx_energy)
            self.battery[d] = min(self.battery[d] + harvest[d], config.battery_capacity)
            if self.sent[d]:
                self.battery[d] -= config.tx_energy
                self.energy += config.tx_energy
                self.last_attempt[d] = self.slot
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
        self.slot += 1

    def read_age(self, device, error):
        """A clock's tick n falls into the slot nearest to n × (1 + error)."""
        passed = self.true_age[device] - 1
        ticks = sum(math.floor(n * (1 + error) + 0.5) <= passed for n in range(1, 2 * passed + 2))
        return ticks % self.config.max_age + 1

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


def decoded_with_sic(powers, threshold):
    """Who is decoded, if the strongest goes first and each is then subtracted."""
    left, decoded = sorted(powers, key=powers.get, reverse=True), set()
    while left and powers[left[0]] >= threshold * (1 + sum(powers[d] for d in left[1:])):
        decoded.add(left.pop(0))
    return decoded
