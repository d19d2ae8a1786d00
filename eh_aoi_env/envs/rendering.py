"""Pictures of a network: batteries, ages and the channel's recent slots."""

from collections import deque
from importlib.util import find_spec
from typing import Any

import gymnasium as gym
import numpy as np

from eh_aoi_env.checks import one_of
from eh_aoi_env.engine import ACKED, FAILED, SILENT, Simulator
from eh_aoi_env.rules import COLLISION, DELIVERY, LOSS, STATUS_NAMES

RENDER_MODES = ("human", "rgb_array", "ansi")
FRAMES_PER_SECOND = 20
SHOWN_DEVICES, RECENT_SLOTS = 128, 120
WIDTH, HEIGHT = 640, 368

_TOP, _BOTTOM, _SLOT_WIDTH = 52, 324, 3
_BATTERY_X, _AGE_X, _BAR_WIDTH, _RASTER_X = 12, 136, 112, 266
_INK, _PANEL, _GREEN, _GREY = "#222222", "#e8e8e8", "#009e73", "#999999"
_BLUE, _RED, _AMBER = "#0072b2", "#d55e00", "#e69f00"
_STATUS_COLOURS = {DELIVERY: _BLUE, COLLISION: _RED, LOSS: _AMBER}
_STATUS_MARKS = ".+x?"
_TEXT_BAR = 16
_ACK_LOST, _LISTENED, _ABSENT = range(3, 6)
_MARK_WORDS = ("", "failed", "delivered", "delivered, ack lost", "listened", "absent")
_MARK_COLOURS = {ACKED: _BLUE, _ACK_LOST: "#cc79a7", _LISTENED: "#9fd3f2", _ABSENT: "white"}


def available_modes() -> list[str]:
    """Gymnasium's `check_env` tries every mode that an environment lists."""
    return [mode for mode in RENDER_MODES if mode != "human" or find_spec("pygame")]


def checked_render_mode(mode: str | None, allowed: tuple[str, ...] = RENDER_MODES) -> str | None:
    return None if mode is None else one_of("render mode", mode, allowed)


class Renderer:
    """Follows one network of a simulator. Call `record` after each slot and each restart."""

    def __init__(self, mode: str, simulator: Simulator, net: int = 0) -> None:
        self._mode, self._simulator, self._net = mode, simulator, net
        self._recent: deque[tuple[int, np.ndarray]] = deque(maxlen=RECENT_SLOTS)
        self._clock: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_clock": None}

    def record(self, frames_per_second: float = FRAMES_PER_SECOND) -> None:
        simulator, net = self._simulator, self._net
        if simulator.slots[net] == 0:
            self._recent.clear()
        else:
            self._recent.append((int(simulator.statuses[net]), self._marks()))
        if self._mode == "human":
            self._show(self.picture())
            self._clock.tick(frames_per_second)

    def render(self) -> np.ndarray | str | None:
        if self._mode == "human":
            return None
        return self._text() if self._mode == "ansi" else self.picture()

    def close(self) -> None:
        if self._clock is not None:
            import pygame

            pygame.display.quit()
            self._clock = None

    def _shown(self, name: str) -> np.ndarray:
        return self._simulator.field(name)[self._net, :SHOWN_DEVICES]

    def _marks(self) -> np.ndarray:
        """What each device did in the last slot."""
        marks = self._simulator.outcomes[self._net, :SHOWN_DEVICES].copy()
        marks[self._shown("delivered") & (marks == FAILED)] = _ACK_LOST
        marks[(self._shown("heard") > 0) & (marks == SILENT)] = _LISTENED
        marks[~self._shown("present") & (marks == SILENT)] = _ABSENT
        return marks

    def _channels(self) -> np.ndarray:
        """Where there are several, that of each sender in the last slot; otherwise −1."""
        is_shown = self._shown("sent") & (self._simulator.config.n_channels > 1)
        return np.where(is_shown, self._shown("on_channel"), -1)

    def _title(self) -> str:
        simulator, net = self._simulator, self._net
        size = simulator.config.n_devices
        devices = (
            f"{size} devices" if size <= SHOWN_DEVICES else f"{SHOWN_DEVICES} of {size} devices"
        )
        devices += f" on {simulator.config.n_channels} channels" * (simulator.config.n_channels > 1)
        present = max(int(simulator.field("present")[net].sum()), 1)
        age, true_age = (
            ages[net].sum() / present for ages in (simulator.ages, simulator.true_ages)
        )
        means = f"mean age {age:.1f}   mean true age {true_age:.1f}"
        return f"slot {simulator.slots[net]:,}   {devices}   {means}"

    def _levels(self) -> list[tuple[int, int]]:
        batteries, ages = self._simulator.batteries[self._net], self._simulator.ages[self._net]
        return list(
            zip(batteries[:SHOWN_DEVICES].tolist(), ages[:SHOWN_DEVICES].tolist(), strict=True)
        )

    def _text(self) -> str:
        def bar(value: int, full: int) -> str:
            return (
                f"[{'#' * round(_TEXT_BAR * value / full):<{_TEXT_BAR}}] {value:>{len(str(full))}}"
            )

        config = self._simulator.config
        marks = "".join(_STATUS_MARKS[status] for status, _ in self._recent)[-70:]
        lines = [
            self._title(),
            f"channel {marks}",
            "        . idle   + delivery   x collision   ? loss",
        ]
        outcomes, waiting = self._marks(), self._shown("present") & ~self._shown("has_packet")
        channels, barred = self._channels(), self._shown("barred")
        for device, (battery, age) in enumerate(self._levels()):
            notes = [f"weight {config.weights[device]:g}"] if config.weights else []
            notes += [_MARK_WORDS[outcomes[device]], "no packet" * bool(waiting[device])]
            notes += [f"on channel {channels[device]}"] * bool(channels[device] >= 0)
            notes += [f"barred for {barred[device]}"] * bool(barred[device])
            last = "".join(f"  {note}" for note in notes if note)
            lines.append(
                f"{device:>4}  battery {bar(battery, config.battery_capacity)}"
                f"  age {bar(age, config.max_age)}{last}"
            )
        return "\n".join(lines) + "\n"

    def picture(self) -> np.ndarray:
        from PIL import Image, ImageDraw, ImageFont

        config, levels = self._simulator.config, self._levels()
        image = Image.new("RGB", (WIDTH, HEIGHT), "white")
        pen, font = ImageDraw.Draw(image), ImageFont.load_default(13)
        heavy, has_packet = config.device_weights() > 1 + 1e-9, self._shown("has_packet")
        pitch = (_BOTTOM - _TOP) // len(levels)
        thickness, bottom = max(pitch - 1, 2), _TOP + pitch * len(levels)

        def box(x: float, y: float, width: float, height: float, colour: str) -> None:
            if width >= 1:
                pen.rectangle((x, y, x + width - 1, y + height - 1), colour)

        pen.text((_BATTERY_X, 8), self._title(), _INK, font)
        for x, width, label in (
            (_BATTERY_X, _BAR_WIDTH, f"battery, 0 to {config.battery_capacity}"),
            (_AGE_X, _BAR_WIDTH, f"age, 0 to {config.max_age}"),
            (_RASTER_X, RECENT_SLOTS * _SLOT_WIDTH, f"senders in the last {RECENT_SLOTS} slots"),
        ):
            pen.text((x, _TOP - 19), label, _INK, font)
            box(x, _TOP, width, bottom - _TOP, _PANEL)
        for device, (battery, age) in enumerate(levels):
            y = _TOP + device * pitch
            box(_BATTERY_X, y, _BAR_WIDTH * battery / config.battery_capacity, thickness, _GREEN)
            box(
                _AGE_X,
                y,
                _BAR_WIDTH * age / config.max_age,
                thickness,
                _INK if heavy[device] else _GREY,
            )
            if config.arrival_prob < 1 and has_packet[device]:
                box(_AGE_X - 7, y, 3, thickness, _INK)
        for device in self._shown("barred").nonzero()[0].tolist():
            box(_BATTERY_X - 7, _TOP + device * pitch, 3, thickness, _RED)
        for column, (status, outcomes) in enumerate(self._recent, RECENT_SLOTS - len(self._recent)):
            x = _RASTER_X + column * _SLOT_WIDTH
            box(x, bottom + 5, _SLOT_WIDTH, 10, _STATUS_COLOURS.get(status, _PANEL))
            failure = _AMBER if status == LOSS else _RED
            for sender in outcomes.nonzero()[0].tolist():
                colour = _MARK_COLOURS.get(outcomes[sender], failure)
                box(x, _TOP + sender * pitch, _SLOT_WIDTH, thickness, colour)
        pen.text((_RASTER_X - 8, bottom + 2), "channel", _INK, font, anchor="ra")
        for k, (status, colour) in enumerate(_STATUS_COLOURS.items()):
            box(_RASTER_X + 100 * k, bottom + 25, 10, 10, colour)
            pen.text((_RASTER_X + 100 * k + 15, bottom + 22), STATUS_NAMES[status], _INK, font)
        keys = (
            ("ack lost", _MARK_COLOURS[_ACK_LOST], config.ack_loss),
            ("listens", _MARK_COLOURS[_LISTENED], config.can_listen),
            ("white: absent", None, config.mean_stay),
            ("dot: has a packet", None, config.arrival_prob < 1),
            ("red dot: may not send yet", None, config.min_gap > 1),
            ("dark age: weighs more", None, heavy.any()),
        )
        x = _BATTERY_X
        for label, swatch, _ in filter(lambda key: key[2], keys):
            y = HEIGHT - 12 if bottom + 37 < HEIGHT - 12 else 21
            if swatch:
                box(x, y, 10, 10, swatch)
            pen.text((x + 14 * bool(swatch), y - 3), label, _INK, font)
            x += int(pen.textlength(label, font)) + 30
        return np.array(image)

    def _show(self, picture: np.ndarray) -> None:
        try:
            import pygame
        except ImportError:
            raise gym.error.DependencyNotInstalled(
                "the human render mode needs pygame: pip install '.[render]' in a clone"
            ) from None
        # Pygame has one window a process, which any other environment may have closed or resized.
        screen = pygame.display.get_surface() if pygame.display.get_init() else None
        if screen is None or screen.get_size() != (WIDTH, HEIGHT):
            pygame.display.init()
            pygame.display.set_caption("EHAoI-v0")
            screen = pygame.display.set_mode((WIDTH, HEIGHT))
        self._clock = self._clock or pygame.time.Clock()
        pygame.surfarray.blit_array(screen, picture.swapaxes(0, 1))
        pygame.event.pump()
        pygame.display.flip()
