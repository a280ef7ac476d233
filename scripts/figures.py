"""Draw the manual's figures into docs/images."""

import re
import runpy
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import shapely
from matplotlib.cbook import get_sample_data
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap
from matplotlib.dates import DateFormatter
from scipy.interpolate import CubicSpline

from bfif_widgets import (
    FractalCurve,
    FractalSurface,
    MultiscaleCurve,
    MultiscaleSurface,
    downscale,
    examples,
)
from bfif_widgets.integrals.integrate import Survey
from bfif_widgets.io.read.tables import Reading
from bfif_widgets.plotting.palette import ACCENT, GREEN, GREY, INK, PURPLE, VERMILION

with np.load(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as model:
    terrain = model["elevation"][:257, :257].astype(float)
kept, every = np.arange(0, 257, 4), np.arange(257)
surface = MultiscaleSurface.from_grid(kept, kept, terrain[::4, ::4])
profile = terrain[60]
rebuilt = {
    "Measured": (terrain, profile),
    "Spline": (surface.replace(0).refine_grid(4)[2], CubicSpline(kept, profile[kept])(every)),
    "Multiscale": (surface.refine_grid(4)[2], MultiscaleCurve(kept, profile[kept]).refine(4)[1]),
}
figure, axes = plt.subplots(2, 3, figsize=(11, 5.2), height_ratios=[2.6, 1], layout="constrained")
for (title, (heights, line)), (above, below) in zip(rebuilt.items(), axes.T, strict=True):
    above.imshow(sum(np.gradient(heights)), cmap="gray", vmin=-55, vmax=55, interpolation="bicubic")
    above.set_title(title)
    below.plot(every[128:], line[128:], color=ACCENT, lw=1)
    below.plot(kept[32:], profile[kept][32:], ".", color=INK, ms=4)
    above.axis("off")
    below.axis("off")
figure.savefig("docs/images/measured.png", dpi=90)

truth, rain = terrain[:192, :256], examples.DATASETS["rain"].load()[1][:1440]
pixels, spells = truth.reshape(48, 4, 64, 4).mean(axis=(1, 3)), rain.reshape(-1, 4).mean(axis=1)
split = {
    "Given: means of 4 × 4 pixels, and of 4 days": (
        np.kron(pixels, np.ones((4, 4))),
        spells.repeat(4),
    ),
    "downscale(…, 4)": (downscale(pixels, 4), downscale(spells, 4)),
    "Measured": (truth, rain),
}
figure, axes = plt.subplots(2, 3, figsize=(11, 4.4), height_ratios=[2.2, 1], layout="constrained")
for (title, (heights, days)), (above, below) in zip(split.items(), axes.T, strict=True):
    slope = sum(np.gradient(heights))
    if title.startswith("Given"):
        slope = sum(np.gradient(pixels)) / 4
    above.imshow(slope, cmap="gray", vmin=-55, vmax=55, interpolation="nearest")
    above.set_title(title, fontsize=11)
    below.stairs(days[1280:1440], color=ACCENT, fill=True)
    below.stairs(spells.repeat(4)[1280:1440], color=VERMILION, lw=0.8)
    below.set_ylim(0, 60)
    above.axis("off")
    below.axis("off")
figure.savefig("docs/images/downscaled.png", dpi=90)

data = examples.DATASETS["temperature"]
days, finer = (pd.Series(values, dates) for dates, values in (data.load(), data.load_finer()))
real = pd.read_csv("bfif_widgets/data/new-york-temperature.csv", index_col=0).to_numpy().ravel()
week = slice(24 * 112, 24 * 119)  # One that the finer record lacks.
figure, axes = plt.subplots(1, 2, figsize=(11, 2.9), sharey=True, layout="constrained")
for ax, like, title in zip(axes, (None, finer), ("Without like", "With like"), strict=True):
    fine = downscale(days, "1h", like=like)[week]
    ax.plot(fine.index, real[week], color=GREY, lw=1, label="measured")
    ax.plot(fine.index, days.to_numpy().repeat(24)[week], color=VERMILION, lw=1, label="given")
    ax.plot(fine, color=ACCENT, lw=1.6, label="split")
    ax.set_title(title, fontsize=11)
    ax.xaxis.set_major_formatter(DateFormatter("%d %b"))
    ax.spines[["top", "right"]].set_visible(False)
axes[0].set_ylabel("°C")
axes[0].legend(frameon=False, ncols=3)
figure.savefig("docs/images/like.png", dpi=90)

figure, axes = plt.subplots(1, 3, figsize=(9, 2.3), sharey=True, layout="constrained")
for ax, alpha in zip(axes, (0, 0.25, 0.5), strict=True):
    FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha).plot(ax).set_title(f"α = {alpha}", fontsize=11)
figure.savefig("docs/images/three-points.png", dpi=100)
first = FractalSurface.from_function(lambda x, y: np.exp(x + y), [(0, 0), (1, 0), (0, 1)], 4, 0.3)
first.plot().figure.savefig("docs/images/first-surface.png", dpi=90, bbox_inches="tight")

# The gallery is drawn from the manual's own code.
manual = Path("docs/constructions.md").read_text("utf-8")
with tempfile.TemporaryDirectory() as folder:
    (code := Path(folder) / "gallery.py").write_text(
        "\n".join(re.findall(r"```python\n(.*?)```", manual, re.S)), "utf-8"
    )
    gallery = runpy.run_path(str(code))
for name in re.findall(r"images/(\w+)\.png", manual):
    item, ax = gallery[name], plt.figure(figsize=(6, 2.2), layout="constrained").gca()
    if name == "koch":
        ax.plot(*item.refine(1024)[1].T, color=ACCENT, lw=0.8)
        ax.set_aspect("equal")
    else:
        item.plot(ax)
    if nu := {"smooth": 1, "twice": 2}.get(name):
        ax.plot(x := item.refine(600)[0], item(x, nu=nu) / nu**2, color=GREEN, lw=0.6)
    if name == "rising":
        ax.plot(*item.replace(0.4).envelope(), color=PURPLE, lw=0.5, zorder=0)
    ax.axis("off")
    ax.figure.savefig(f"docs/images/{name}.png", dpi=100)

# The four jobs of docs/regions.md, from that page's own code.
with tempfile.TemporaryDirectory() as folder:
    blocks = re.findall(r"```python\n(.*?)```", Path("docs/regions.md").read_text("utf-8"), re.S)
    Path(folder, "jobs.py").write_text("\n".join(blocks), "utf-8")
    jobs = runpy.run_path(str(Path(folder, "jobs.py")))
basins = shapely.union_all(jobs["catchments"])
for name, data, region, base, edge, title in (
    ("stockpile", jobs["survey"], jobs["toe"], "boundary", None, "height above the base (m)"),
    ("cut-and-fill", jobs["after"], jobs["site"], jobs["before"], None, "change (m)"),
    ("lake", jobs["soundings"], jobs["shore"], None, 0, "depth (m)"),
    ("catchment", jobs["gauges"], basins, None, None, "rain (mm)"),
):
    survey = Survey(data, Reading())
    x, y = np.meshgrid(*np.linspace(region.bounds[:2], region.bounds[2:], 300).T)
    places, floor = np.column_stack([x.ravel(), y.ravel()]), survey.checked_base(base, [])
    heights = survey.integrand.cut_and_fill(region, floor, edge, places).reshape(x.shape)
    figure, above = plt.subplots(figsize=(5.2, 3.8), layout="constrained")
    has_signs = name == "cut-and-fill"
    hues = LinearSegmentedColormap.from_list("", [ACCENT, "white", VERMILION])
    colours = {"cmap": hues, "norm": CenteredNorm()} if has_signs else {"cmap": "YlGnBu"}
    figure.colorbar(above.pcolormesh(x, y, heights, **colours), label=title)
    above.plot(*shapely.get_coordinates(region.boundary).T, color=INK, lw=1)
    shots = data[:, :2].T if isinstance(data, np.ndarray) else list(data.values())[:2]
    above.plot(*shots, ".", color=INK, ms=8 if name == "catchment" else 1.5)
    above.set_aspect("equal")
    figure.savefig(f"docs/images/{name}.png", dpi=80)
