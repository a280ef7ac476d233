"""The command's --integrate, against volumes that are known."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely

from bfif_widgets.cli.main import main


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def boundary(**shapes):
    features = [
        {
            "type": "Feature",
            "properties": {"Name": name},
            "geometry": shapely.geometry.mapping(shape),
        }
        for name, shape in shapes.items()
    ]
    Path("b.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return ["--integrate", "--within", "b.geojson"]


def raster(crs, transform):
    with rasterio.open("r.tif", "w", "GTiff", 50, 50, 1, crs, transform, "float32") as file:
        file.write(np.full((1, 50, 50), 2, "float32"))
    return "r.tif"


def figures(capsys):
    text = capsys.readouterr().out
    return {name: float(value) for name, value in re.findall(r"^([\w ]+): (\S+)", text, re.M)}, text


def survey():
    x, y = np.random.default_rng(0).uniform(-12, 12, (2, 2_000))
    heights = (5 - np.hypot(x, y) / 2).clip(0)
    pd.DataFrame({"x (m)": x, "y (m)": y, "z (m)": heights}).to_csv("pile.csv", index=False)
    return "pile.csv"


def test_a_stockpile_within_its_toe(capsys, tmp_path):
    main([survey(), *boundary(toe=shapely.Point(0, 0).buffer(10, 64))])
    found, text = figures(capsys)
    error = float(re.search(r"± (\S+) m³", text)[1])
    assert abs(found["Integral"] - 500 * np.pi / 3) < error < 3
    assert found["Area"] == pytest.approx(100 * np.pi, rel=1e-3) and " m²" in text
    assert {path.name for path in tmp_path.iterdir()} == {"pile.csv", "b.geojson"}


def test_each_feature_has_a_row_and_its_name_stays_text(capsys):
    shapes = {"west\x1b[2J": shapely.box(-20, -9, 0, 9), "far": shapely.box(90, 90, 99, 99)}
    main([survey(), *boundary(**shapes)])
    text = capsys.readouterr().out
    assert re.search(r"Feature +Integral \(m³\) +Mean value \(m\) +Area \(m²\)", text)
    assert re.search(r"west \[2J .* ± .*% of the region", text) and "It lies wholly outside" in text


def test_degrees_are_projected_to_a_rasters_system(capsys):
    path = raster("EPSG:32633", rasterio.Affine(10, 0, 400_000, 0, -10, 5_800_500))
    back = pyproj.Transformer.from_crs(32633, 4326, always_xy=True).transform
    box = shapely.box(400_103, 5_800_050, 400_303, 5_800_150)
    main([path, *boundary(field=shapely.transform(box, lambda xy: np.column_stack(back(*xy.T))))])
    assert figures(capsys)[0] == pytest.approx(
        {"Integral": 40_000, "Mean value": 2, "Area": 20_000}
    )


@pytest.mark.parametrize(
    "name",
    [
        "EPSG:32632",
        "epsg:32632",
        "urn:ogc:def:crs:EPSG::32632",
        "urn:ogc:def:crs:EPSG:6.3:32632",
        "http://www.opengis.net/def/crs/EPSG/0/32632",
    ],
)
def test_a_boundary_may_name_its_own_system(name, capsys):
    path = raster("EPSG:32633", rasterio.Affine(10, 0, 400_000, 0, -10, 5_800_500))
    over = pyproj.Transformer.from_crs(32633, 32632, always_xy=True).transform
    box = shapely.box(400_103, 5_800_050, 400_303, 5_800_150)
    flags = boundary(field=shapely.transform(box, lambda xy: np.column_stack(over(*xy.T))))
    file, crs = Path("b.geojson"), {"type": "name", "properties": {"name": name}}
    file.write_text(json.dumps(json.loads(file.read_text()) | {"crs": crs}))
    main([path, *flags])
    assert figures(capsys)[0]["Area"] == pytest.approx(20_000)


@pytest.mark.parametrize("west", [-20, 340])
def test_a_raster_in_degrees_has_true_areas(west, capsys):
    shape = shapely.Polygon([(-19, 51), (-12, 52), (-15, 59)])
    main([raster("EPSG:4326", rasterio.Affine(0.2, 0, west, 0, -0.2, 60)), *boundary(sea=shape)])
    area = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shape.segmentize(0.01))[0]
    assert figures(capsys)[0]["Area"] == pytest.approx(area, rel=1e-5)


def test_a_curve_is_integrated_whole(capsys):
    pd.DataFrame({"t (s)": range(11), "flow (l/s)": range(11)}).to_csv("flow.csv", index=False)
    main(["flow.csv", "--integrate"])
    assert figures(capsys)[0] == {"Integral": 50, "Mean value": 5}


@pytest.mark.parametrize("flag", ["--alpha=0", "--rng=3", "--min=4", "--max=none"])
def test_a_flag_that_does_not_change_the_integral_gets_a_warning(flag, capsys):
    pd.DataFrame({"t (s)": range(11), "flow (l/s)": range(11)}).to_csv("flow.csv", index=False)
    main(["flow.csv", "--integrate"])
    without_flag = capsys.readouterr()
    main(["flow.csv", "--integrate", flag])
    with_flag = capsys.readouterr()
    assert with_flag.out == without_flag.out
    assert without_flag.err == ""
    assert with_flag.err == f"bfif: {flag.partition('=')[0]} has no effect on --integrate.\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x,y", "must be a GeoJSON file"),
        ("[" * 100_000, "must be a GeoJSON file"),
        ("[1," * 3_000_000, "simplify it"),
        (json.dumps({"features": [{}] * 10_001}), "10,000 features"),
        (json.dumps({"features": [None, 3, {"properties": 4}]}), "no polygon"),
        ('{"type": "Polygon", "coordinates": [[[0,0],[1,1],[1,0],[0,1]]]}', "Feature 1 crosses"),
        ('{"type": "Polygon", "coordinates": [[[0,0],[1,NaN],[1,0]]]}', "finite"),
    ],
    ids=range(7),
)
def test_a_bad_boundary_gets_a_sentence(content, cause):
    Path("b.geojson").write_text(content)
    with pytest.raises(SystemExit, match=cause):
        main([survey(), "--integrate", "--within", "b.geojson"])
