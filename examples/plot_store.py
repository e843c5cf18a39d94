"""Draws every sample's resistance against its concrete strength, coloured by eccentricity.

It needs xarray, Zarr and Matplotlib, but not Pilaster:

    python plot_store.py results/study group2 samples.png
"""

import sys

import matplotlib.pyplot as plt
import xarray as xr

folder, design, picture = sys.argv[1:]
stored = xr.open_zarr(f"{folder}/results.zarr", group=design, consolidated=False)
stored = stored.isel(column=slice(12), sample=slice(5000))
samples = stored["inputs"].sel(variable=["fc_mpa", "e_mm"]).to_dataset("variable")
samples["resistance"] = stored["resistance"].where(stored["status"] == 1)
samples["relative"] = samples["resistance"] / samples["resistance"].mean("sample")
samples["error_mm"] = samples["e_mm"] - samples["e_mm"].mean("sample")

plt.rcParams["text.parse_math"] = False
grid = samples.compute().plot.scatter(
    x="fc_mpa", y="relative", hue="error_mm", col="column", col_wrap=3, s=14, linewidths=0
)
grid.set_axis_labels("Concrete strength, MPa", "Resistance ÷ its mean")
grid.fig.savefig(picture, dpi=120)
