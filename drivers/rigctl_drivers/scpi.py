"""What SCPI instruments share: the identity and the error queue."""

import re

from rigctl_drivers.lines import NUMBER, Lines

_ERROR = re.compile(r"([-+]?[0-9]{1,5}) *(?:,.*)?")
_OTHER_REPLY = re.compile(rf'{NUMBER}(?: ?[VAW]|, ?".*|,[^,]*|(?:,{NUMBER})+)?|ON|OFF|YES|NO')
_LONGEST_QUEUE = 32


def is_identity(reply: str) -> bool:
    """Makers follow no one form, so anything passes that is not a reading or an error."""
    return not _OTHER_REPLY.fullmatch(reply)


def parse_error(reply: str) -> str | None:
    match = _ERROR.fullmatch(reply)
    if not match:
        raise ValueError("not an entry of the error queue")
    return reply if int(match[1]) else None


def take_errors(lines: Lines) -> list[str]:
    """Empties the error queue."""
    errors: list[str] = []
    while len(errors) < _LONGEST_QUEUE and (error := lines.ask("SYST:ERR?", parse_error)):
        errors.append(error)
    return errors
