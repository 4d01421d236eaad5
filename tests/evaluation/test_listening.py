import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from measuring import plucked_string, rms_db
from playwright.sync_api import expect, sync_playwright
from scipy import stats

from bass_synth.errors import BassSynthError
from bass_synth.evaluation.listening.analysis import read_answers, report
from bass_synth.evaluation.listening.key import read_key
from bass_synth.evaluation.listening.site import build_test, check_unused
from bass_synth.evaluation.passages import Passage

CONDITIONS = {
    "secret voice": lambda passage: 0.1 * passage.audio,
    "secret recording": lambda passage: passage.audio,
    "secret copy": lambda passage: np.tanh(30 * passage.audio),
}


@pytest.fixture
def test_folder(tmp_path):
    build_test([Passage(plucked_string(hertz, seconds=0.15), []) for hertz in (55, 82)], CONDITIONS, tmp_path / "test")
    return tmp_path / "test"


def save_answers(folder, key, number, ratings):
    """Made up: this listener always prefers the first condition."""
    answers = {
        "test": key.test,
        "listener": str(number),
        "ratings": {clip: ratings[list(CONDITIONS).index(name)] for clip, name in key.conditions.items()},
        "choices": [{"clips": pair[::-1], "preferred": pair[0]} for pair in key.pairs],
    }
    (path := folder / f"answers-{number}.json").write_text(json.dumps(answers))
    return path


def row(text, *start):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return [cells[len(start) :] for cells in rows if tuple(cells[: len(start)]) == start]


def test_the_site_gives_no_condition_away(test_folder):
    site = test_folder / "site"
    assert not any(b"secret" in path.name.encode() + path.read_bytes() for path in site.iterdir())
    clips = [soundfile.read(site / f"{clip}.wav")[0] for clip in read_key(test_folder).conditions]
    assert len(clips) == 6 and len({len(clip) for clip in clips}) == 1
    assert np.ptp([rms_db(clip) for clip in clips[:3]]) < 0.5
    with pytest.raises(BassSynthError, match="lose their key"):
        check_unused(test_folder)


def test_the_analysis_gives_welchs_test_and_the_sign_test_corrected(test_folder, tmp_path):
    key = read_key(test_folder)
    ratings = np.array([[2, 5, 3], [3, 5, 2], [1, 4, 3], [3, 5, 2], [2, 5, 3], [4, 5, 2], [2, 4, 3]])
    paths = [save_answers(tmp_path, key, number, own) for number, own in enumerate(ratings.tolist())]
    text = report(read_answers([tmp_path, paths[0]], key), key)
    expected = stats.ttest_ind(ratings[:, 0], ratings[:, 1], equal_var=False)
    assert "7 listeners" in text
    assert row(text, "secret voice")[0] == ["2.43", "± 0.90"]
    assert row(text, "secret voice", "secret recording") == [
        ["-2.29", f"{expected.statistic:.2f}", f"{3 * expected.pvalue:.3g}", "yes"],
        ["7", "0", "0", f"{2 * 2 * 0.5**7:.3g}", "yes"],
    ]
    assert row(text, "secret voice", "secret copy")[0][2:] == ["1", "no"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"test": "other"}, "another test"),
        ({"ratings": {}}, "each trial once"),
        ({"choices": []}, "each trial once"),
        ({"ratings": {"clip": 6}}, "not a file that the test's page saved"),
        ({}, "two listeners or more"),
    ],
)
def test_unfit_answers_are_named(test_folder, tmp_path, change, message):
    key = read_key(test_folder)
    path = save_answers(tmp_path, key, 0, [1, 2, 3])
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(BassSynthError, match=message):
        read_answers([path], key)


def test_a_listener_takes_the_test_from_disk_with_a_break_and_the_answers_can_be_read(test_folder, tmp_path):
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    key = read_key(test_folder)
    scores = dict(zip(CONDITIONS, (2, 5, 3), strict=True))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(offline=True)
        page.goto((test_folder / "site" / "index.html").as_uri())
        page.get_by_role("button", name="Start").click()
        for number in range(1, 9):
            if number == 4:
                page.reload()
            expect(page.get_by_text(f"Question {number} of 8")).to_be_visible()
            heard = []
            for player in page.locator("audio").all():
                expect(page.locator("#options button").first).to_be_disabled()
                player.evaluate("audio => new Promise(done => { audio.onended = done; audio.play(); })")
                heard.append(scores[key.conditions[Path(player.get_attribute("src")).stem]])
            answer = f"^{heard[0]}:" if len(heard) == 1 else f"^{'AB'[np.argmax(heard)]}$"
            page.get_by_role("button", name=re.compile(answer)).click()
        with page.expect_download() as download:
            page.get_by_text("Save your answers").click()
        download.value.save_as(tmp_path / "saved.json")
    answers, _ = read_answers([tmp_path / "saved.json", save_answers(tmp_path, key, 0, [1, 1, 1])], key)
    assert answers.ratings == {clip: scores[name] for clip, name in key.conditions.items()}
    assert {choice.preferred for choice in answers.choices} == {second for _, second in key.pairs}
