"""Cuts CoolProp's start from about three seconds to a third of one, with the same results.

Nearly all of that time goes on preparing saturation curves (superancillaries) for every fluid.
Here they are switched off for the import, and `rigctl.physics.coolprop` restores them for each
fluid that is used. The switch and the notice that it prints belong to the whole process, so only
the command does this, never the Python API; and only on Linux, where it is tested.
"""

import os
import sys
import threading
from importlib import import_module

from rigctl.physics import coolprop

_SWITCH = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
_STDOUT = 1
_lock = threading.Lock()


def enable() -> None:
    if sys.platform == "linux":
        coolprop.preloaders.append(_import_bare)


def _import_bare() -> None:
    with _lock:
        if "CoolProp" in sys.modules or sys.stdout is None:
            return
        saved, nowhere = os.dup(_STDOUT), os.open(os.devnull, os.O_WRONLY)
        os.environ[_SWITCH] = "1"
        os.dup2(nowhere, _STDOUT)
        try:
            import_module("CoolProp")
        finally:
            os.dup2(saved, _STDOUT)
            os.close(saved)
            os.close(nowhere)
            del os.environ[_SWITCH]
