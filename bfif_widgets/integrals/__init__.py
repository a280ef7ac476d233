"""``integrate``: the integral of measured data, as their meaning asks for it, with its error."""
