"""Runs the rig's `notify` command. Its facts go through the environment, never a shell."""

import os
import subprocess
import threading
from collections.abc import Mapping, Sequence

_PATIENCE = 30.0


class Notifier:
    def __init__(self, command: Sequence[str], facts: Mapping[str, str]) -> None:
        """Each fact becomes RIGCTL_<NAME>."""
        self.command, self.facts = list(command), dict(facts)
        self._failures: list[str] = []
        self._threads: list[threading.Thread] = []

    def send(self, event: str, reason: str, heater: str, **more: str) -> None:
        """Returns at once."""
        if self.command:
            facts = self.facts | {"event": event, "reason": reason, "heater": heater} | more
            self._threads.append(threading.Thread(target=self._run, args=(facts,), name="notify"))
            self._threads[-1].start()

    def finish(self) -> list[str]:
        """Waits for the commands under way, and returns what went wrong."""
        for thread in self._threads:
            thread.join()
        return self._failures

    def _run(self, facts: Mapping[str, str]) -> None:
        named = {f"RIGCTL_{name.upper()}": fact.replace("\0", "") for name, fact in facts.items()}
        try:
            subprocess.run(
                self.command,
                env=os.environ | named,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=_PATIENCE,
                check=True,
            )
        except (OSError, ValueError, subprocess.SubprocessError) as error:
            self._failures.append(f"The notify command failed: {error}")
