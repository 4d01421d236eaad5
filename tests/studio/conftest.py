import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import mido
import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright

from bass_synth.resources import resource_folder
from bass_synth.studio.humming import HUM_RATE_HZ, hum

OFF_THE_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Keeps every slice that the page sends to the speakers.
LISTENER = """
window.heard = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (at) {
  heard.push({ samples: this.buffer.getChannelData(0) });
  start.call(this, at);
};
"""


@contextmanager
def running_studio(*words, env=None):
    command = [sys.executable, "-m", "bass_synth", "studio", "--no-browser", "--port", "0", *map(str, words)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=env) as process:
        try:
            address = next(match[0] for line in process.stderr if (match := re.search(r"http://\S+", line)))
            yield process, address
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def studio():
    return running_studio


@pytest.fixture(scope="session")
def songs():
    return resource_folder("data/songs")


@pytest.fixture
def duet(tmp_path):
    """Two parts, with markup for names. The second is the bass."""
    midi = mido.MidiFile(ticks_per_beat=4)
    for channel, (name, program, pitch) in enumerate([("<img src=x onerror=alert(1)>", 0, 50), ("<b>Bass", 33, 33)]):
        track = midi.add_track(name)
        track.append(mido.Message("program_change", channel=channel, program=program))
        for step in range(8):
            track.append(mido.Message("note_on", channel=channel, note=pitch + step % 3, velocity=90))
            track.append(mido.Message("note_off", channel=channel, note=pitch + step % 3, time=4))
    midi.save(tmp_path / "our duet é.mid")
    return tmp_path / "our duet é.mid"


@pytest.fixture(scope="session")
def address():
    with running_studio() as (_, address):
        yield address


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Its microphone hums the example."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("chromium is not on PATH")
    voice = tmp_path_factory.mktemp("microphone") / "hum.wav"
    soundfile.write(voice, hum(), HUM_RATE_HZ, "PCM_16")
    microphone = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={voice}"]
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFF_THE_NETWORK + microphone)


@pytest.fixture
def page(browser, address):
    """The open studio. A script error, a breach of its content policy or a request to elsewhere fails the test."""
    faults = []
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        page = context.new_page()
        page.add_init_script(LISTENER)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        page.on("request", lambda sent: sent.url.startswith("http://127.0.0.1:") or faults.append(sent.url))
        page.goto(address)
        page.locator("#example-buttons button").first.wait_for()
        yield page
    assert not faults


@pytest.fixture
def download(page, tmp_path):
    def click(name):
        with page.expect_download() as coming:
            page.get_by_role("button", name=name).click()
        coming.value.save_as(path := tmp_path / coming.value.suggested_filename)
        return path

    return click
