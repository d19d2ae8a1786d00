import gymnasium as gym
import pytest
from PIL import Image


def after_two_slots(mode, n_devices=2):
    env = gym.make("EHAoI-v0", n_devices=n_devices, render_mode=mode)
    env.reset(seed=0)
    env.step([1] * n_devices)
    env.step([1] + [0] * (n_devices - 1))
    return env


def test_text():
    lines = after_two_slots("ansi").render().splitlines()
    assert lines[1] == "channel x+"
    assert lines[3].endswith("1  delivered")


@pytest.mark.parametrize("n_devices", [2, 50, 1000])
def test_a_picture_shows_the_collision_and_the_delivery(n_devices):
    frame = after_two_slots("rgb_array", n_devices).render()
    assert frame[52, 621].tolist() == [0xD5, 0x5E, 0x00]
    assert frame[52, 624].tolist() == [0x00, 0x72, 0xB2]


def test_the_window_shows_the_same_picture():
    import pygame

    env = after_two_slots("human")
    shown = pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1)
    env.close()
    assert (shown == after_two_slots("rgb_array").render()).all()


def test_record_video(tmp_path):
    env = gym.make("EHAoI-v0", render_mode="rgb_array", max_episode_steps=10)
    with gym.wrappers.RecordVideo(env, str(tmp_path / "video")) as env:
        env.reset(seed=0)
        for _ in range(10):
            env.step(env.action_space.sample())
    [video] = (tmp_path / "video").glob("*.mp4")
    assert video.stat().st_size > 1000


@pytest.mark.draws
def test_the_render_command(cli):
    assert cli("render sticky --devices 10 --slots 40 --every 2 --out a.gif").code == 0
    with Image.open("a.gif") as gif:
        assert gif.n_frames == 20
    assert cli("render pretrained --devices 10 --portrait --out b").code == 0
    with Image.open("b/portrait.png") as portrait:
        assert portrait.width > 1000
