import runpy
from xml.etree import ElementTree

import meshio
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from playwright.sync_api import expect

from bfif_widgets import FractalCurve, MultiscaleSurface, integrate, read_samples
from bfif_widgets.io.read.content import MAX_BYTES

from .harness import Server, bfif

DAYS = np.arange("2021-02-01", "2021-02-11", dtype="M8[D]")
LEVELS = np.array([3, 1, 4, 1.5, 5, 9, 2.5, 6, 5, 3])


def colourful_share(path):
    pixels = np.asarray(Image.open(path).convert("RGB"), float)
    return (np.ptp(pixels, axis=2) > 60).mean()


def test_a_time_series_in_and_every_result_out(app, tmp_path):
    rows = [
        f"{day.item():%d/%m/%Y};{level}".replace(".", ",")
        for day, level in zip(DAYS, LEVELS, strict=True)
    ]
    upload = tmp_path / "<b>gauge.csv"
    upload.write_text("\r\n".join(["Pegel", "Tag;=Höhe <i>", *rows, "11/02/2021;"]), "utf-16")
    app.upload(upload)
    app.choose("Dates", "day-first")
    expect(app.root.get_by_text("Skipped 1 row with missing values")).to_be_visible()
    expect(app.field("Data set")).to_have_value("<b>gauge.csv")
    expect(app.root.locator(".bfif-curve")).to_contain_text("2021-02-0")
    expect(app.root.locator(".bfif-curve")).to_contain_text("=Höhe <i>")
    measured = integrate(pd.Series(LEVELS, DAYS))
    expect(app.number("Mean value")).to_have_text(f"{measured.mean:.1f}")
    app.choose("Construction", "Bernstein (the paper’s)")
    expect(app.field("α rule")).to_have_value("Target dimension")
    app.type("α value", "0.25")
    curve = FractalCurve(DAYS, LEVELS, 0.25)
    expect(app.number("Mean value")).to_have_text(f"{curve.mean():.6f}")

    app.choose("Time step", "6 hours")
    samples = read_samples(app.download("Samples (CSV)", tmp_path))
    assert_array_equal(samples.points, curve.refine(4)[0])
    assert_allclose(samples.values, curve.refine(4)[1], atol=1e-7)
    table = pd.read_csv(app.download("Table (CSV)", tmp_path))
    assert_allclose(table["degree 1 integral"].iloc[-1], curve.integrate())
    assert app.download("Table (LaTeX)", tmp_path).read_text().startswith(r"\begin{tabular}")
    assert colourful_share(app.download("Picture (PNG)", tmp_path)) > 0.005
    drawing = ElementTree.parse(app.download("Picture (SVG)", tmp_path))
    assert "=Höhe <i>" in "".join(drawing.getroot().itertext())

    app.press("Copy as Python")
    expect(app.root.get_by_text("Copied.")).to_be_visible()
    (tmp_path / "copied.py").write_text(app.page.evaluate("navigator.clipboard.readText()"))
    assert runpy.run_path(str(tmp_path / "copied.py"))["curve"].integrate() == curve.integrate()


@pytest.mark.slow
def test_a_survey_from_the_command_line_and_its_mesh(visit, tmp_path, rng):
    points, heights = rng.random((60, 2)) * 500 + (5e5, 4e6), rng.random(60) * 30
    np.savetxt(tmp_path / "survey.txt", np.column_stack([points, heights]))
    with Server(bfif("survey.txt"), tmp_path) as server:
        app = visit(server.address).ready()
        expect(app.field("Data set")).to_have_value("survey.txt")
        with app.changes():
            app.type("α value", "0.4")
        app.type("Factor", "3")
        mesh = MultiscaleSurface.from_points(points, heights, 0.4, bounds=(0, None)).refine(3)
        stored = meshio.read(app.download("Mesh (PLY)", tmp_path))
        assert_array_equal(stored.points, np.column_stack([mesh.points, mesh.values]))
        assert app.download("Mesh (STL)", tmp_path).stat().st_size == 84 + 50 * len(mesh.triangles)
        expect(app.root.get_by_text("the offset (500000, 4000000, 0)")).to_be_visible()
        picture = app.download("Picture (PNG)", tmp_path)
        assert colourful_share(picture) > 0.03
        pixels = np.asarray(Image.open(picture).convert("RGB"))
        for ink in ((34, 42, 53), (95, 107, 122)):  # Of the axes' names, and of their ticks.
            assert (pixels == ink).all(axis=2).sum() > 200
        app.page.goto("about:blank")


@pytest.mark.slow
def test_a_large_upload_arrives_and_failed_ones_lose_nothing(new_app, tmp_path, rng):
    app = new_app
    walk = np.column_stack([np.arange(240_000), rng.normal(size=240_000).cumsum()])
    np.savetxt(tmp_path / "long.txt", walk)
    assert (tmp_path / "long.txt").stat().st_size > 11 * 2**20
    with app.changes():
        app.upload(tmp_path / "long.txt")
    expect(app.root.get_by_text("240,000 samples.").first).to_be_visible()
    integral = app.number("Integral").text_content()

    (tmp_path / "words.txt").write_text("no numbers here")
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    for name, reason in (("words.txt", "no rows with two"), ("huge.csv", "limit of 64 MB")):
        app.upload(tmp_path / name)
        expect(app.root.locator(".bfif-problem p")).to_contain_text(reason)
        expect(app.number("Integral")).to_have_text(integral)
    app.choose("Construction", "Bernstein (the paper’s)")
    with app.changes():
        app.press("Fit α")
    expect(app.root.get_by_text("for straight lines through the same knots")).to_be_visible()


def test_a_file_of_the_other_kind_moves_to_its_tab(app, tmp_path):
    (tmp_path / "grid.csv").write_text("1,2,3,4\n2,3,4,5\n3,4,5,6\n")
    app.upload(tmp_path / "grid.csv")
    app.press("Open on the Surface tab")
    expect(app.number("Integral")).to_have_text("21.00000")


def test_a_dropped_file_shows_how_it_was_read(app):
    text = "year,ppm\n1981,341.2\n1982,-99.99\n1983,342.6\n1984,345.4\n"
    files = app.page.evaluate_handle(
        "t => { const d = new DataTransfer(); d.items.add(new File([t], 'co2.csv')); return d; }",
        text,
    )
    app.root.locator(".bfif-tiles").dispatch_event("drop", {"dataTransfer": files})
    expect(app.root.locator(".bfif-preview .skipped")).to_contain_text("1982")
    expect(app.root.get_by_text("Took -99.99 as missing")).to_be_in_viewport()
    app.press("Reading options")
    with app.changes():
        app.type("Missing", "none")
    app.comes_to_fit()
