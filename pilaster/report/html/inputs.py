"""What a column's page says went into a row: the table's values, and the drawing of its section."""

import math

from markupsafe import Markup

from pilaster.models.columns.member_fields import MOMENTS
from pilaster.models.columns.variables import IMPERFECTIONS
from pilaster.models.variables import moved_means
from pilaster.report.figures import inline_charts
from pilaster.report.figures.colours import GREY, ORANGE
from pilaster.report.labels import unit
from pilaster.sampling.variables import Variables
from pilaster.tasks.drawing import Shape
from pilaster.tasks.row import Row

OF_A_CASE = ("case", "n_ed_kn", *MOMENTS, *MOMENTS.values())
LOOKS = {
    "concrete": f' fill="#e9ecef" stroke="{GREY}"',
    "tie": f' fill="none" stroke="{GREY}" stroke-width="{{:.2f}}"',
    "bar": "",
}


def listed(row: Row, *, without_loads: bool = False) -> dict[str, str]:
    """The fields that the table gives, and not those which follow from them, with their units."""
    left_out = {"id", *row.UNHEADED, *(OF_A_CASE if without_loads else ())}
    given = row.model_dump(exclude=left_out, exclude_defaults=True)
    for name, others in row.IN_PLACE_OF.items():
        if given.keys() & others:
            given.pop(name, None)
    for name, stand_ins in row.STAND_INS.items():
        for derived in [each for each in (*stand_ins, name) if each in given][1:]:
            del given[derived]
    given = {name: getattr(row, name) for name in row.ALWAYS_LISTED} | given
    return {
        name: value if isinstance(value, str) else f"{value:.10g} {unit(name)}".strip()
        for name, value in (given | (row.own_fields or {})).items()
        if value is not None
    }


def overridden(row: Row, variables: Variables) -> dict[str, str]:
    """A clause for each of a row's own values whose mean the study moves, by its name."""
    found, implied = moved_means(row, variables), row.implied_values()
    texts = {}
    for name, mean in found.items():
        typed = vars(row).get(name) or implied.get(name)
        if isinstance(typed, int | float) and not math.isclose(mean, typed):
            texts[name] = f"has a mean of {mean:.4g} {unit(name)}".strip() + f", not {typed:.4g}"
        elif mean and name in IMPERFECTIONS:
            texts[name] = f"has a mean of {mean:.4g} {unit(name)}, not 0"
    return texts


def section(row: Row) -> Markup | None:
    """A row's section to scale as SVG, or None if it has none. The cross is where the load acts."""
    if (drawing := row.drawing()) is None:
        return None
    b, h, e = drawing.shapes[0].width_mm, drawing.shapes[0].height_mm, drawing.e_mm
    shows_load = abs(e) <= h and abs(drawing.e_b_mm) <= b / 2
    top, bottom = (max(h / 2, side * e * shows_load) for side in (1, -1))
    scale = min(170 / b, 156 / (top + bottom))
    x, y = inline_charts.SMALL / 2, 90 + scale * (top - bottom) / 2
    parts = [_element(each, x, y, scale) for each in drawing.shapes]
    if shows_load:
        left = x + scale * drawing.e_b_mm - 4
        parts.append(
            f'<path stroke="{ORANGE}" d="M{left:.2f} {y - scale * e - 4:.2f}l8 8m0-8l-8 8"/>'
        )
    parts.append(inline_charts.text(x, 182, drawing.width_label))
    parts.append(inline_charts.text(x - scale * b / 2 - 6, y, drawing.depth_label, turned=True))
    load = f"{'× ' * shows_load}e = {e:.4g}" + f", e_b = {drawing.e_b_mm:.4g}" * bool(
        drawing.e_b_mm
    )
    parts.append(f'<g fill="{ORANGE}">{inline_charts.text(x, 196, load)}</g>')
    return inline_charts.svg(parts, inline_charts.SMALL, "The section, to scale")


def _element(shape: Shape, x: float, y: float, scale: float) -> str:
    """A shape as SVG, in a section whose centre is at x and y, at `scale` pixels to the mm."""
    x, y = x + scale * shape.x_mm, y + scale * shape.y_mm
    width, height = scale * shape.width_mm, scale * shape.height_mm
    look = LOOKS[shape.part].format(scale * shape.line_mm)
    if shape.is_round:
        return f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{width / 2:.2f}"{look}/>'
    corner = f'x="{x - width / 2:.2f}" y="{y - height / 2:.2f}"'
    return f'<rect {corner} width="{width:.2f}" height="{height:.2f}"{look}/>'
