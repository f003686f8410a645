"""Instances to test and compare on: random families, real matrices and the paper's constructions.

The same arguments give the same instance on every machine and in every release.
"""

from grooming.generate.cases import NETWORKS, SIZES, case
from grooming.generate.families import FAMILIES, synthetic
from grooming.generate.theorems import Reduction, all_optical, knapsack, mostly_switched

__all__ = [
    "FAMILIES",
    "NETWORKS",
    "SIZES",
    "Reduction",
    "all_optical",
    "case",
    "knapsack",
    "mostly_switched",
    "synthetic",
]
