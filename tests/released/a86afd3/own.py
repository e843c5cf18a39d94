from pathlib import Path


def analyse(row, sample):
    factor = float(Path(__file__).with_name("own-factor.txt").read_text())
    force = factor * sample.wear * row.area_mm2 * sample.fy_mpa / 1000
    return {"resistance_kn": force, "strain": sample.fy_mpa / 2e5, "curve_kn": [0, force, force]}
