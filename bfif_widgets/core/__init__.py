"""What all parts share: the protocol, validation, dates, units, grids, meshes and ``Samples``."""
