"""Files that weakloc reads and writes: text, units, devices and HDF5 results."""
