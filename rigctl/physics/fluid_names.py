"""Reads a fluid's name as people write it."""

import re
from difflib import get_close_matches
from functools import cache

from rigctl.physics import coolprop
from rigctl.physics.errors import InputError

_TRADE_NAMES = {"h2o": "Water", "steam": "Water", "fk5112": "Novec649", "ln2": "Nitrogen"}
_COMPONENT = re.compile(r"\s*(.+?)\s*\[\s*(\d*\.?\d+)\s*\]\s*")
_MIXTURE_FORM = 'write a mixture with its mole fractions, as "Propane[0.5]&n-Butane[0.5]"'


def canonical_name(text: str) -> str:
    """CoolProp's name for the fluid: "R-134a" and "r134a" give "R134a"."""
    if "&" not in text and "[" not in text:
        return _single(text)
    parts = components(text)
    if len(parts) == 1:
        return next(iter(parts))
    return "&".join(f"{name}[{fraction:.10g}]" for name, fraction in parts.items())


def components(text: str) -> dict[str, float]:
    """A mixture's pure fluids and their mole fractions."""
    parts: dict[str, float] = {}
    for part in text.split("&"):
        if not (match := _COMPONENT.fullmatch(part)):
            raise InputError(f"cannot read the fluid {text!r}: {_MIXTURE_FORM}")
        name = _single(match[1])
        parts[name] = parts.get(name, 0.0) + float(match[2])
    total = sum(parts.values())
    if abs(total - 1) > 0.002:
        raise InputError(f"the mole fractions of {text!r} add up to {total:g}; they must make 1")
    return {name: fraction / total for name, fraction in parts.items() if fraction > 0}


def _single(text: str) -> str:
    known, key = _known(), _key(text)
    for spelling in (key, re.sub(r"^(hcfc|hcfo|hfc|hfo|cfc|hc|freon)(?=\d)", "r", key), f"n{key}"):
        if key and spelling in known:
            return known[spelling]
    if "/" in text:
        raise InputError(f"unknown fluid {text!r}: {_MIXTURE_FORM}")
    # Refrigerants' numbers all look alike, so a common start breaks the tie.
    close = sorted(get_close_matches(key, known, 12, 0.75), key=lambda match: match[:4] != key[:4])
    nearest = list(dict.fromkeys(known[match] for match in close))[:2]
    guess = f" Did you mean {' or '.join(nearest)}?" if nearest else ""
    raise InputError(
        f"unknown fluid {text!r}.{guess} "
        "A fluid that CoolProp lacks needs a saturation table in the rig file."
    )


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text).lower()


@cache
def _known() -> dict[str, str]:
    spellings = coolprop.spellings()
    known = {_key(spelling): name for spelling, name in spellings.items()}
    # Without its punctuation an alias may collide with another fluid's own name, which wins.
    return _TRADE_NAMES | known | {_key(name): name for name in spellings.values()}
