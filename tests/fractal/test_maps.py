import numpy as np
import pytest
from numpy.testing import assert_allclose

from bfif_widgets import FractalCurve, FractalSurface, examples

TRIANGLE = [(1, 2), (9, 2.5), (2, 4)]


def wave(x, y):
    return np.sin(x) * y


@pytest.fixture(params=["curve", "uniform", "rows", "scattered"])
def build(request, rng, inside):
    """Makes an interpolant, and a sampler of points in its domain as rows of coordinates."""

    def make(alpha, degree):
        if request.param == "curve":
            x = np.array([1, 1.5, 3, 3.4, 5])
            curve = FractalCurve(x, rng.normal(size=5), alpha * rng.uniform(-1, 1, 4), degree)
            return curve, lambda count: rng.uniform(1, 5, (1, count))
        if request.param == "scattered":
            points = np.vstack([TRIANGLE, inside(TRIANGLE, 5)])
            surface = FractalSurface.from_points(points, wave(*points.T), alpha, degree)
        else:
            surface = FractalSurface.from_function(wave, TRIANGLE, 4, alpha, degree, request.param)
        return surface, lambda count: inside(TRIANGLE, count).T

    return make


@pytest.mark.parametrize("degree", [1, 2, 9])
class TestSystem:
    def test_maps_send_the_graph_into_itself(self, build, degree):
        interpolant, points = build(0.05, degree)
        place = points(20)
        for w in interpolant.maps:
            *image, z = w(*place, interpolant(*place))
            assert_allclose(interpolant(*image), z, atol=1e-8)

    def test_coefficients_are_the_map(self, build, degree):
        interpolant, points = build(0.6, degree)
        place, z = points(10), np.linspace(-3, 3, 10)
        x, y = place[0], place[-1]
        base = interpolant.iterate(place.T.squeeze(), steps=0)
        terms = {"z": z, "x": x, "y": y, "x²": x * x, "xy": x * y, "y²": y * y, "1": 1, "B": base}
        for w in interpolant.maps[:8]:
            *image, height = w(*place, z)
            assert_allclose(w.linear @ place + w.offset[:, None], image)
            assert_allclose(sum(c * terms[name] for name, c in w.coefficients.items()), height)

    @pytest.mark.parametrize("alpha", [0.1, -0.9])
    def test_distance_bound_holds(self, build, degree, alpha):
        interpolant, points = build(alpha, degree)
        place = points(5000)
        distance = np.abs(interpolant(*place) - interpolant.replace(0)(*place)).max()
        assert interpolant.distance_bound / 30 < distance <= interpolant.distance_bound

    def test_certificate_holds(self, build, degree, rng):
        interpolant, points = build(0.7, degree)
        certificate = interpolant.certificate
        assert 0.5 < certificate.ratio < 1
        heights = rng.normal(size=(2, 400)) * 10.0 ** rng.integers(-4, 4, 400)
        first, second = (np.vstack([points(400), z]) for z in heights)
        before = certificate.distance(first, second)
        for w in interpolant.maps:
            assert (certificate.distance(w(*first), w(*second)) <= certificate.ratio * before).all()


def test_takagis_system_in_closed_form():
    takagi = FractalCurve([0, 0.5, 1], [0, 0.5, 0], 0.5)
    assert [str(w) for w in takagi.maps] == [
        "(0.5x, 0.5z + 0.5x)",
        "(0.5x + 0.5, 0.5z − 0.5x + 0.5)",
    ]
    assert (takagi.certificate.theta, takagi.certificate.ratio) == (0.5, 0.75)
    assert takagi.distance_bound == 0.5


def test_the_papers_first_map_has_its_printed_domain_part():
    matyas = examples.get("8.3")
    surface = FractalSurface.from_function(matyas.function, matyas.domain, 4, 0.001, 1, "rows")
    assert surface.maps[0].formulas()[:2] == ["0.25x − 7.5", "0.25y − 7.5"]


def test_no_certificate_where_a_map_does_not_contract():
    single = FractalSurface.from_points(TRIANGLE, [1, 2, 3], 0.5)
    assert not single.certificate.is_hyperbolic
    assert np.isnan(single.certificate.theta)
