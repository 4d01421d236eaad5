"""Where installed files are: the package's folders, and the system's SoundFont."""

from pathlib import Path

DEFAULT_SOUNDFONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
_PACKAGE = Path(__file__).parent


def resource_folder(name: str) -> Path:
    """`configs` or a folder under `data`: inside the package once installed, and beside it in a checkout."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name
