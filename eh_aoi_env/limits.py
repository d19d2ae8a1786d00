"""Size limits. Anything larger is refused before memory is allocated."""

MAX_DEVICES = 1_000_000
MAX_LEVEL = 1_000_000  # battery capacity, energies and the maximum age
MAX_TABLE_ENTRIES = 20_000_000
MAX_DEVICE_MEMORY_BYTES = 64 * 2**10  # the `memory` of a DevicePolicy
MAX_BATCH_MEMORY_BYTES = 2**30  # that of all the devices that are played together
MAX_DEVICE_RUNS = 20_000_000  # devices × runs, or devices × parallel networks
MAX_RUNS = 100_000
MAX_SLOTS = 1_000_000_000  # per run, warm-up included; keeps every counter inside its integer
MAX_SEED = 2**63 - 1
MAX_WORKERS = 1024
MAX_SOURCE_STATES = 64
MAX_TRACE_BYTES = 256 * 2**20
MAX_DOCUMENT_BYTES = 1024 * 2**20  # stored results and agents, which may embed a trace
MAX_TOML_BYTES = 32 * 2**20
MAX_FEATURES = 1024  # of a device; also the most actions, and the widest layer
MAX_LAYERS = 64
MAX_WEIGHTS = 4_000_000
MAX_TURN_ROWS = 16_384
MAX_GROUPS = 64
MAX_CHANNELS = 127  # an action, with listening, then fits a byte
