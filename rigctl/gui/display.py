"""Says what to install where Qt cannot start. Importing this module does not import Qt."""

import os
import sys

from rigctl.physics.errors import InputError

LIBRARIES = """\
On Debian or Ubuntu:
  sudo apt install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon-x11-0 \\
    libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 fonts-dejavu-core
On Fedora:
  sudo dnf install mesa-libEGL mesa-libGL fontconfig libxkbcommon-x11 xcb-util-cursor \\
    xcb-util-keysyms xcb-util-wm"""
NO_DISPLAY = """\
Run it from a desktop or through `ssh -X`. For a virtual screen, install xvfb and use `xvfb-run`.
`rigctl run`, `rigctl status` and `rigctl stop` need no display."""


def require_qt() -> None:
    hints = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in hints):
        raise InputError(f"The window needs a display, and DISPLAY is not set.\n{NO_DISPLAY}")
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ModuleNotFoundError as error:
        raise InputError("The window needs Qt: pip install PySide6-Essentials") from error
    except ImportError as error:
        raise InputError(f"Qt cannot load a system library: {error}\n{LIBRARIES}") from error


def failure_advice(said: list[str]) -> str:
    """For when Qt has loaded but cannot open a window; `said` is what it complained of."""
    if any("could not connect to display" in line for line in said):
        return f"Cannot connect to the display {os.environ.get('DISPLAY', '')}.\n{NO_DISPLAY}"
    return "\n".join([*said[:-1], "Qt cannot open a window: it lacks a system library.", LIBRARIES])
