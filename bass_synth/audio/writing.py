"""Writing sound files, whole or block by block."""

import errno
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import soundfile

from bass_synth.errors import BassSynthError
from bass_synth.files import replacing

_FORMATS = {
    ".wav": ("WAV", "PCM_24"),
    ".flac": ("FLAC", "PCM_24"),
    ".aiff": ("AIFF", "PCM_24"),
    ".aif": ("AIFF", "PCM_24"),
    ".ogg": ("OGG", "VORBIS"),
    ".mp3": ("MP3", "MPEG_LAYER_III"),
}
_MP3_RATES_HZ = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_LARGEST_RIFF_BYTES = 2**32 - 2**20
_FULL_SCALE = 2.0**23
_SAMPLES_PER_WRITE = 1 << 16  # the Vorbis encoder overflows its stack on much longer writes


def check_audio_path(path: Path, rate_hz: int) -> None:
    """Refuse a file type that cannot be written, before any work is spent."""
    suffix = path.suffix.lower()
    if suffix not in _FORMATS:
        raise BassSynthError(f"{path}: is not a kind of sound file that can be written; use .wav, .flac, .ogg or .mp3")
    if suffix == ".mp3" and rate_hz not in _MP3_RATES_HZ:
        raise BassSynthError(f"{path}: MP3 cannot hold {rate_hz} Hz; use 44100 or 48000 Hz, or write a .wav")


def write_audio(path: Path, audio: np.ndarray, rate_hz: int) -> None:
    """Write (samples,) or (samples, channels) audio in the format that the extension names."""
    write_blocks(path, [audio], rate_hz, samples=len(audio), channels=1 if audio.ndim == 1 else audio.shape[1])


def write_blocks(path: Path, blocks: Iterable[np.ndarray], rate_hz: int, *, samples: int, channels: int = 1) -> None:
    """Write about `samples` samples as they come. The file appears only once it is whole."""
    check_audio_path(path, rate_hz)
    container, encoding = _FORMATS[path.suffix.lower()]
    if container == "WAV" and 3 * samples * channels > _LARGEST_RIFF_BYTES:
        container = "RF64"
    with replacing(path) as temporary:
        try:
            with (
                soundfile.SoundFile(temporary, "w", rate_hz, channels, encoding, format=container) as file,
                ThreadPoolExecutor(1) as encoder,
            ):
                # Each block is encoded while the next is being made.
                writing = encoder.submit(lambda: None)
                for block in blocks:
                    writing.result()
                    writing = encoder.submit(_write_block, file, block)
                writing.result()
        except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that no write is short
            raise OSError(errno.EIO, "the disk may be full, or the format refuses this rate") from error


def _write_block(file: soundfile.SoundFile, block: np.ndarray) -> None:
    if file.subtype == "PCM_24":  # NumPy rounds twice as fast as the library does
        block = np.rint(np.clip(block * _FULL_SCALE, -_FULL_SCALE, _FULL_SCALE - 1)).astype(np.int32) << 8
    for first in range(0, len(block), _SAMPLES_PER_WRITE):
        file.write(block[first : first + _SAMPLES_PER_WRITE])
