"""What ``column`` and ``calibrate`` print for a person."""

from typing import Any

_LINES = {
    "time": "from {start:.7g} to {end:.7g}, in {steps} steps; at the end:",
    "z550": "550 kg/m³ at       {z550:.3f} m",
    "z830": "close-off at       {z830:.3f} m",
    "age830": "age at close-off   {age830:.2f} yr",
    "firn_air_content": "firn air content   {firn_air_content:.3f} m, down to {depth:.4g} m",
    "height_change": (
        "height change      {height_change:+z.3f} m = snowfall {height_terms[snowfall]:.3f} "
        "− compaction {height_terms[compaction]:.3f} − ice flow {height_terms[ice_flow]:.3f} "
        "− divergence {height_terms[divergence]:.3f}"
    ),
    "rmse": "RMSE               {rmse:.1f} kg/m³, at {samples} samples",
}
_LAW_COLUMNS = {
    "z550": "z550 (m)",
    "z830": "z830 (m)",
    "age830": "age830 (yr)",
    "firn_air_content": "air (m)",
}
_LAW_COLUMNS |= {"rmse": "RMSE (kg/m³)", "bias": "bias (kg/m³)"}
_FIT_COLUMNS = {"rmse": "RMSE (kg/m³)", "leave_one_out_rmse": "left out"}
_HOLE_COLUMNS = {"shortening": "shortening (m)", "mean_rate": "rate (m/yr)", "observed_mean_rate": "measured"}
_HOLE_COLUMNS |= {"rmsd": "RMSD (m/yr)", "normalised_rmsd": "over the mean"}


def law_line(summary: dict[str, Any]) -> str:
    if "law_parameters" in summary:
        numbers = [f"{key} {value:.4g}" for key, value in summary["law_parameters"].items() if value != 1]
        return ", ".join([summary["law"], *numbers])
    keys = ("k", "k_a", "k_b", "pressure_weight", "n", "enhancement")
    numbers = [f"{key} {summary[key]:.4g}" for key in keys if summary.get(key)]
    return ", ".join([summary.get("calibration") or summary["coefficients"], *numbers])


def _table(title: str, rows: dict[str, dict[str, Any]], columns: dict[str, str], digits: int) -> list[str]:
    keys = [key for key in columns if any(key in row for row in rows.values())]
    width = max(map(len, [title, *rows]))
    lines = [f"{title:{width}}" + "".join(f"{columns[key]:>16}" for key in keys)]
    for name, row in rows.items():
        cells = (f"{row[key]:16.{digits}f}" if key in row else f"{'–':>16}" for key in keys)
        lines.append(f"{name:{width}}" + "".join(cells))
    return lines


def column_text(summary: dict[str, Any]) -> str:
    lines = [text.format(**summary) for key, text in _LINES.items() if key in summary]
    lines.append(f"flow law           {law_line(summary)}")
    if "boreholes" in summary:
        holes = {f"{hole['anchor']:g} m": hole for hole in summary["boreholes"]}
        lines += ["", *_table("borehole", holes, _HOLE_COLUMNS, 4)]
    return "\n".join(lines)


def _ranked(summary: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The best first, where there are scores."""
    ranked = sorted(summary["laws"].items(), key=lambda pair: pair[1].get("rmse", 0))
    return {name + " *" * bool(row["warnings"]): row for name, row in ranked}


def _footnote(summary: dict[str, Any]) -> list[str]:
    return ["", "* See its warnings."] * bool(summary["warnings"])


def laws_table(summary: dict[str, Any]) -> str:
    return "\n".join(_table("law", _ranked(summary), _LAW_COLUMNS, 2) + _footnote(summary))


def fits_table(summary: dict[str, Any]) -> str:
    fits = _ranked(summary)
    head, *lines = _table("law", fits, _FIT_COLUMNS, 1)
    values = (
        ", ".join(f"{name} {found['value']:.4g}" for name, found in fit["parameters"].items())
        for fit in fits.values()
    )
    rows = [f"{line}   {text}" for line, text in zip(lines, values, strict=True)]
    return "\n".join([f"{head}   fitted", *rows, *_footnote(summary)])
