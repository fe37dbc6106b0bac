"""The open cavity: wave scattering through the device itself."""
