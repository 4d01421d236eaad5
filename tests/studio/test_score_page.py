import json
import re
import shlex
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from bass_synth import Voice, read_score
from bass_synth.audio.mel import RATE_HZ

EARLY_SAMPLES = round(0.012 * RATE_HZ)
BLEND_SAMPLES = 96
HIGH_NOTE_MIDI = b"MThd\0\0\0\6\0\0\0\1\0\x60MTrk\0\0\0\x0c\0\x90\x4c\x60\x60\x80\x4c\0\0\xff\x2f\0"


@pytest.fixture
def groove(page):
    page.get_by_role("button", name="groove").click()
    expect(page.locator("#note-0")).to_be_visible()
    return page


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def expect_note(page, index, words):
    expect(page.locator(f"#note-{index}")).to_have_attribute("aria-label", re.compile(words))


def selected(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.eval_on_selector_all(".note[aria-selected=true]", "all => all.map(one => +one.dataset.index).sort()")


def heard(page, samples):
    """The first samples that went to the speakers since `heard` was emptied."""
    page.wait_for_function("n => heard.reduce((sum, slice) => sum + slice.samples.length, 0) >= n", arg=samples)
    return np.array(page.evaluate("n => heard.flatMap(slice => [...slice.samples]).slice(0, n)", samples))


def groove_sound(songs, *entries):
    techniques = json.loads((songs / "groove.json").read_text())
    techniques["notes"] += entries
    score = read_score(songs / "groove.mid", techniques=techniques)
    return score, Voice.load().render(score, sample_rate_hz=RATE_HZ)


def assert_render_agrees(cli, page, download, score, folder):
    wav = download("Download WAV")
    download("Download tab.json")
    if score.parent != folder:
        shutil.copy(score, folder)
    command = shlex.split(page.inner_text("#command"))
    assert cli(*command[1:], "-o", "rendered.wav", cwd=folder).returncode == 0
    assert (folder / "rendered.wav").read_bytes() == wav.read_bytes()


def test_edits_by_pointer_render_the_same_from_the_terminal(groove, download, cli, songs, tmp_path):
    groove.click("#note-0")
    groove.click("#note-2", modifiers=["ControlOrMeta"])
    groove.get_by_role("button", name="pluck", exact=True).click()
    groove.get_by_role("button", name="vibrato").click()
    groove.get_by_role("button", name="softer").click()
    expect_note(groove, 2, "pluck, sustain, vibrato")
    expect_note(groove, 1, "finger, dead")

    groove.click("#ruler", position={"x": 500, "y": 10})
    expect(groove.locator("#selection")).to_contain_text("notes in bar 2")
    groove.get_by_role("button", name="mute").click()
    expect(groove.get_by_role("button", name="mute")).to_have_attribute("aria-pressed", "true")
    groove.select_option("#bass", index=1)
    groove.select_option("#timing", "model")
    expect(groove.locator("#command")).to_contain_text("--timing model")
    assert_render_agrees(cli, groove, download, songs / "groove.mid", tmp_path)


def test_dragging_selects_what_it_encloses(groove):
    first, last = groove.locator("#note-2").bounding_box(), groove.locator("#note-4").bounding_box()
    groove.mouse.move(first["x"] - 3, first["y"] - 20)
    groove.mouse.down()
    groove.mouse.move(last["x"] + 5, last["y"] + 120, steps=2)
    groove.mouse.up()
    assert selected(groove) == [2, 3, 4]


def test_keyboard_alone(page):
    page.get_by_role("button", name="Choose a file").focus()
    press(page, "Tab", "Tab", "Enter")
    expect(page.locator("#song-name")).to_have_text("groove.mid")
    expect(page.locator("#roll")).to_be_focused()
    press(page, "ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight")
    assert selected(page) == [0, 1, 2]
    press(page, "3", "h", "g", "g", "Control+z")
    expect_note(page, 2, "thump, harmonics, slide legato")
    press(page, "Control+z", "Control+z", "Control+z", "Control+Shift+z")
    expect_note(page, 1, "thump, dead")
    expect(page.locator("#song-facts")).to_contain_text("3 notes edited")
    press(page, "ArrowDown", "Shift+ArrowDown")
    expect(page.locator("#selection")).to_contain_text("in bars 1 to 2")
    press(page, "End")
    expect(page.locator(".note[aria-selected=true]")).to_be_in_viewport()
    press(page, "Control+a", "Delete")
    expect(page.locator("#song-facts")).not_to_contain_text("edited")
    press(page, "?")
    expect(page.get_by_role("dialog")).to_be_visible()
    press(page, "Escape")
    page.focus("#score-tab")
    press(page, "ArrowRight")
    expect(page.get_by_role("button", name="Record")).to_be_visible()


def test_what_is_heard_after_and_before_an_edit(groove, songs):
    (score, before), (_, after) = groove_sound(songs), groove_sound(songs, {"index": 2, "attack": "pluck"})
    first = round((score.notes[2].start_s - 0.3) * RATE_HZ) - EARLY_SAMPLES
    span = slice(first + BLEND_SAMPLES, first + RATE_HZ // 2)
    assert abs(before[span] - after[span]).max() > 0.01
    groove.click("#note-2")
    for key, words, sound in [("5", "pluck", after), ("b", "finger", before), ("b", "pluck", after)]:
        groove.wait_for_function("() => heard.length")
        press(groove, "Space", "Space")  # ends the preview that is still playing
        groove.evaluate("heard.length = 0")
        press(groove, key)
        expect_note(groove, 2, words)
        np.testing.assert_allclose(heard(groove, RATE_HZ // 2)[BLEND_SAMPLES:], sound[span], atol=1e-4)


def test_loop_repeats_its_bar_to_the_sample(groove, songs):
    score, sound = groove_sound(songs)
    first, stop = (round(score.timeline.bar_start_s(bar) * RATE_HZ) - EARLY_SAMPLES for bar in (4, 5))
    assert first < 8 * RATE_HZ < stop, "the loop should cross from one tile to the next"
    press(groove, *["ArrowDown"] * 4, "l", "Space")
    played = heard(groove, stop - first + 4000)
    np.testing.assert_allclose(played[BLEND_SAMPLES : stop - first], sound[first + BLEND_SAMPLES : stop], atol=1e-4)
    np.testing.assert_allclose(played[stop - first :][BLEND_SAMPLES:], played[BLEND_SAMPLES:4000], atol=1e-6)
    press(groove, "2")
    expect(groove.locator("#song-facts")).to_contain_text("edited")
    expect(groove.locator("#play")).to_have_text("Pause")


def test_parts_keep_their_edits_and_their_names_stay_text(page, duet, download, cli, tmp_path):
    page.set_input_files("#score-file", duet)
    expect(page.locator("#track")).to_have_value("2")
    assert page.locator("#track option").all_inner_texts() == [
        "1. <img src=x onerror=alert(1)> (8 notes)",
        "2. <b>Bass (8 notes)",
    ]
    press(page, "ArrowRight", "2")
    expect_note(page, 0, "pick")
    page.select_option("#track", "1")
    expect_note(page, 0, "D3.*finger")
    press(page, "ArrowRight", "ArrowRight", "x")
    page.select_option("#style", "slap")
    expect(page.locator("#command")).to_contain_text("--style slap")
    assert_render_agrees(cli, page, download, duet, tmp_path)

    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    page.select_option("#track", "2")
    expect_note(page, 0, "A1.*pick")


def test_dropped_files(groove, songs):
    def drop(name, data):
        script = """([name, bytes]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }"""
        groove.evaluate(script, [name, list(data)])

    drop("<i>notes.mid", b"not music")
    expect(groove.get_by_role("alert")).to_contain_text("<i>notes.mid: is not a MIDI, Guitar Pro or MusicXML file")
    drop("tab.json", b'{"default": {"attack": "pick"}}')
    expect_note(groove, 0, "pick")
    expect(groove.get_by_role("alert")).to_be_empty()
    drop("riff.musicxml", (songs / "riff.musicxml").read_bytes())
    expect(groove.locator("#song-name")).to_have_text("riff.musicxml")
    groove.click("#undo")
    expect(groove.locator("#song-facts")).to_contain_text("with tab.json")


def test_a_named_score_opens_and_a_stopped_server_is_explained(page, studio, duet):
    with studio(duet, "--track", 1) as (process, address):
        page.goto(address)
        expect_note(page, 0, "D3")
        process.terminate()
        process.wait()
    press(page, "ArrowRight", "2")
    expect(page.get_by_role("alert")).to_contain_text("The studio is not answering")
    expect_note(page, 0, "finger")


def test_warnings_follow_the_edits_and_unsaved_edits_hold_the_page(groove):
    groove.set_input_files("#score-file", {"name": "high.mid", "mimeType": "", "buffer": HIGH_NOTE_MIDI})
    expect(groove.get_by_role("alert")).to_contain_text("1 note outside the bass's range")
    press(groove, "ArrowRight", "h")
    expect(groove.get_by_role("alert")).to_be_empty()
    groove.select_option("#examples", label="ballad")
    expect(groove.locator("#song-name")).to_have_text("ballad.mid")
    assert not groove.evaluate("dispatchEvent(new Event('beforeunload', { cancelable: true }))")


def test_narrow_window(groove):
    groove.set_viewport_size({"width": 320, "height": 640})
    groove.click("#note-0")
    groove.get_by_role("button", name="pull-off").click()
    expect_note(groove, 0, "pull-off")
    sticking_out = """all => all.filter(one => {
        const { left, right } = one.getBoundingClientRect();
        return left < 0 || right > innerWidth;
    }).map(one => one.outerHTML)"""
    for tab in ("#score-tab", "#transfer-tab"):
        groove.click(tab)
        assert groove.eval_on_selector_all("button, select, input, code, .stage", sticking_out) == []
        assert groove.evaluate("document.documentElement.scrollWidth") <= 320
