"""The explorers' models: their settings and their data, as traitlets without any widget."""
