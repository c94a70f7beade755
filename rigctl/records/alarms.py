"""What is wrong with a rig: an alarm tells the operator, and a trip also cuts the heat."""

from dataclasses import dataclass

OPERATOR_STOP, NO_RESPONSE = "operator-stop", "no-response"


@dataclass(frozen=True)
class _Finding:
    code: str
    """What kind of thing is wrong, such as "dry-out". Code decides on this, never on the text."""
    text: str
    """What was seen."""
    look_at: str = ""
    """What the operator should check. Neither this nor the text ends in a full stop."""
    subject: str = ""
    """The channel, loop or instrument that it is about, if there is one."""

    def __str__(self) -> str:
        return f"{self.text}. {self.look_at}" if self.look_at else self.text


class Alarm(_Finding):
    """Something abnormal that cuts nothing. It stays active until its cause has gone."""


class Trip(_Finding):
    """Why the heat was cut. It stays until the operator resets it."""

    @classmethod
    def confirming(cls, alarm: Alarm) -> "Trip":
        """The trip that an alarm has grown into."""
        return cls(alarm.code, alarm.text, alarm.look_at, alarm.subject)

    @property
    def by_operator(self) -> bool:
        return self.code == OPERATOR_STOP


STOPPED = Trip(OPERATOR_STOP, "Stopped by the operator")


def with_code(text: str, code: str | None) -> str:
    """As a person is shown it. The code is what to look up in docs/troubleshooting.md."""
    return f"{text} (code: {code})" if code and code != OPERATOR_STOP else text
