"""Runs grids of instances, methods and seeds into a table, on local processes or on Dask."""

from grooming.studies._run import Tally, run_grid
from grooming.studies._table import read_table
from grooming.studies.grid import Grid

__all__ = ["Grid", "Tally", "read_table", "run_grid"]
