"""Level statistics and their random-matrix theory."""

from rmt.common.checks import InputError
from rmt.common.result import Caveat

__all__ = ["Caveat", "InputError"]
