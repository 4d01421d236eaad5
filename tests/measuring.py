"""Measurements that the tests share, written apart from the product's own analysis."""

import numpy as np

RATE_HZ = 24000


def cut(audio, start_s, seconds, rate_hz=RATE_HZ):
    return audio[round(start_s * rate_hz) :][: round(seconds * rate_hz)].astype(np.float64)


def rms_db(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=np.float64)) + 1e-20)


def power_spectrum(audio, size=None):
    size = size or len(audio)
    return np.fft.rfftfreq(size, 1 / RATE_HZ), abs(np.fft.rfft(audio * np.hanning(len(audio)), size)) ** 2


def treble_db(audio, above_hz=1500):
    """The share of the power that lies above a frequency."""
    hertz, power = power_spectrum(audio)
    return 10 * np.log10(power[hertz >= above_hz].sum() / power.sum() + 1e-20)


def cents_from(audio, expected_hz):
    """Of the stronger of the first two partials."""
    hertz, power = power_spectrum(audio, 1 << 19)
    peak_hz = hertz[np.argmax(power * (hertz > 0.6 * expected_hz) * (hertz < 2.4 * expected_hz))]
    return 1200 * np.log2(peak_hz / (expected_hz * round(peak_hz / expected_hz)))


def onset_s(audio, rate_hz=RATE_HZ):
    return np.argmax(abs(audio) > 0.05 * abs(audio).max()) / rate_hz


def plucked_string(f0_hz, stiffness=2e-4, seconds=1.5, glide_cents=0.0, phases=None, lead=96):
    """A decaying stiff string with known partials, after `lead` samples of silence."""
    times_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    elapsed_s = np.append(0, np.cumsum(2 ** (glide_cents * np.exp(-times_s / 0.25) / 1200))[:-1]) / RATE_HZ
    audio = np.zeros(len(times_s))
    for k in range(1, 25):
        hertz = k * f0_hz * np.sqrt((1 + stiffness * k**2) / (1 + stiffness))
        phase = 0 if phases is None else phases[k - 1]
        audio += (hertz < 9000) * np.cos(2 * np.pi * hertz * elapsed_s + phase) * np.exp(-times_s * (1 + k / 8)) / k
    return np.concatenate([np.zeros(lead), 0.1 * audio]).astype(np.float32)
