"""All that a new construction takes: this module, and one line in a model's table."""

from scipy.interpolate import Akima1DInterpolator

from bfif_widgets.core.curves import Curve, CurveData
from bfif_widgets.core.interpolant import Call
from bfif_widgets.dashboard.model.constructions import Construction
from bfif_widgets.dashboard.model.curve import knots


class AkimaCurve(Curve):
    def __init__(self, x, y):
        self._data = CurveData(x, y)
        self._spline = Akima1DInterpolator(self.knots, self.y)

    def recipe(self, function=None):
        return Call("AkimaCurve", {"x": self.axis.as_given(self.x), "y": self.y})

    def _inside(self, positions):
        return self._spline(positions)

    def _integral_to(self, position):
        return float(self._spline.integrate(self.knots[0], position))


class Akima(Construction):
    title = "Akima"
    kind = AkimaCurve

    def build(self, settings, source):
        return AkimaCurve(*knots(settings, source))
