"""The figures and numbers of the source paper, computed anew.

Pluhař, Weidenmüller, Zuk and Lewenkopf, "Crossover from Orthogonal to Unitary Symmetry for
Ballistic Electron Transport in Chaotic Microstructures". Printed values appear here only to be
compared; nothing computed depends on them, except where the paper takes them as input.
"""
