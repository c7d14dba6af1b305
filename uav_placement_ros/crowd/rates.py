"""The paper's rate classes, and rates as people type them."""

import math
import re

RATE_CLASSES = {"video": 4e6, "gaming": 2e6, "web": 1e6, "voip": 5e5}
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_UNIT = re.compile(r"([kmg]?)\s*(bps|b/s(?:ec)?|bits?(?:[/_ ]?s|[/_ ]sec|ps)?)?", re.IGNORECASE)
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*)", re.IGNORECASE)


def unit_factor(unit: str) -> float | None:
    """Bit/s in one `unit`, such as `M`, `kbps` or `Mbit/s`; None if it is no unit of bit rate."""
    match = _UNIT.fullmatch(unit.strip())
    in_bytes = re.search(r"B(ps|/s)", unit)
    return _PREFIXES[match[1].lower()] if match and match[0] and not in_bytes else None


def parse_rate(text: str, bare_unit: float | None = 1.0) -> float:
    """Bit/s from `4e6`, `4M`, `500 kbps` or `video`. A bare number is in `bare_unit`."""
    text = text.strip()
    if text.lower() in RATE_CLASSES:
        return RATE_CLASSES[text.lower()]
    match = _NUMBER.fullmatch(text)
    factor = unit_factor(match[2]) if match and match[2] else bare_unit
    if not match or (match[2] and not factor):
        raise ValueError(
            f"{text!r} is not a bit rate; write it like 4e6, 4M, 500 kbps, "
            f"or one of {', '.join(RATE_CLASSES)}"
        )
    number = float(match[1])
    if number and factor is None:
        raise ValueError(
            f"the unit of the rate {text!r} cannot be told; write it, or use --rate-unit"
        )
    rate = number * (factor or 1.0)
    if not 0 <= rate < math.inf:
        raise ValueError(f"the rate {text!r} is negative or infinite")
    return rate


def format_rate(bps: float) -> str:
    """A rate in the unit that suits it."""
    for prefix, factor in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if bps >= factor:
            return f"{bps / factor:.4g} {prefix}bit/s"
    return f"{bps:.4g} bit/s"
