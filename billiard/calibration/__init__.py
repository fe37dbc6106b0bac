"""The calibration of k, in √t = k f, for a shape."""

from billiard.calibration.calibrator import calibrate
from billiard.calibration.estimate import Estimate
from billiard.calibration.result import Calibration
from billiard.calibration.scanning import Scan, scan

__all__ = ["Calibration", "Estimate", "Scan", "calibrate", "scan"]
