"""Answers about plans: what more wavelengths would buy, and why traffic is switched."""

from grooming._accounts.explanation import Explanation
from grooming._accounts.ledger import Fibre
from grooming.planning._reasons import bottlenecks, explain
from grooming.planning.sweeps import Fewest, SweepPoint, fewest_wavelengths, sweep

__all__ = [
    "Explanation",
    "Fewest",
    "Fibre",
    "SweepPoint",
    "bottlenecks",
    "explain",
    "fewest_wavelengths",
    "sweep",
]
