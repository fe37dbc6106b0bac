from .calibration import Calibration, Estimate, Scan, calibrate, scan
from .classical import (
    Chaos,
    Disorder,
    Kappa,
    LeadOrbits,
    OrbitAverage,
    PoincareSection,
    Trajectory,
    chaos,
    kappa,
    lead_orbits,
    orbit_average,
    poincare_section,
    trajectory,
)
from .gates.dot import GatedDot, gated_dot
from .gates.electrostatics import Electrostatics, electrostatics
from .gates.own import soft_dot
from .gates.screened import screened_dot
from .gates.stack import Gate, Wafer
from .quantum.result import Spectrum
from .quantum.spectrum import spectrum
from .shapes.named import (
    africa,
    asymmetric_stadium,
    disk,
    ellipse,
    limacon,
    mushroom,
    quarter_stadium,
    rectangle,
    sinai,
    stadium,
)
from .shapes.outline import outline, polygon
from .shapes.pieces import Arc, Segment
from .shapes.shape import Shape
from .shapes.soft import SoftDot

__all__ = [
    "Arc",
    "Calibration",
    "Chaos",
    "Disorder",
    "Electrostatics",
    "Estimate",
    "Gate",
    "GatedDot",
    "Kappa",
    "LeadOrbits",
    "OrbitAverage",
    "PoincareSection",
    "Scan",
    "Segment",
    "Shape",
    "SoftDot",
    "Spectrum",
    "Trajectory",
    "Wafer",
    "africa",
    "asymmetric_stadium",
    "calibrate",
    "chaos",
    "disk",
    "electrostatics",
    "ellipse",
    "gated_dot",
    "kappa",
    "lead_orbits",
    "limacon",
    "mushroom",
    "orbit_average",
    "outline",
    "poincare_section",
    "polygon",
    "quarter_stadium",
    "rectangle",
    "scan",
    "screened_dot",
    "sinai",
    "soft_dot",
    "spectrum",
    "stadium",
    "trajectory",
]
