"""The flags that say how curves are shown. It loads no model, so help stays quick."""

from argparse import Namespace
from typing import Any

from idpcore.cli.dropout_flags import has_causes, wants_dropouts
from idpcore.core.errors import InputError

RISK_TABLES = {"full": True, "brief": "brief", "none": False}
DEFAULTS = {
    "show_in": None,
    "times": None,
    "risk_table": "full",
    "complement": False,
    "percent": False,
    "median_lines": False,
}
OF_SURVIVAL = ("complement", "median_lines")
OF_A_TABLE = ("show_in", "times")


def add_figure_flags(parser: Any) -> None:
    add = parser.add_argument_group("figure, and the table of groups").add_argument
    add("--show-in", metavar="UNIT", help="such as months or years; needs --time-unit, or dates")
    add("--times", nargs="+", type=float, metavar="T", help="the table's, in the unit shown")
    add("--risk-table", choices=RISK_TABLES, default="full", help="brief: those at risk alone")
    add("--complement", action="store_true", help="plot 1 - S")
    add("--percent", action="store_true", help="label the axis in percent")
    add("--median-lines", action="store_true", help="mark each median")


def _why_unused(name: str, options: Namespace) -> str | None:
    if has_causes(options) and name in OF_SURVIVAL:
        return "is for survival curves, not for the incidence of causes"
    if options.command == "report" or (options.command == "table" and name in OF_A_TABLE):
        return None
    if not options.plot:
        also = "; for the printed table, see idpcore table" if name in OF_A_TABLE else ""
        return f"applies to the figure, so it needs --plot{also}"
    if wants_dropouts(options) or getattr(options, "model", None) == "idm":
        return "applies to curves, and this --plot draws none"
    if options.command == "lifetable" and name == "risk_table":
        return "does not apply to a life table"
    return None


def check_figure_flags(options: Namespace) -> None:
    for name, default in DEFAULTS.items():
        if getattr(options, name) != default and (reason := _why_unused(name, options)):
            raise InputError(f"--{name.replace('_', '-')} {reason}.")


def figure_options(options: Namespace, test: Any = None) -> dict[str, Any]:
    """For `plot_curves`, or with competing causes `plot_incidence`."""
    chosen = {"show_in": options.show_in, "times": options.times, "percent": options.percent}
    chosen |= {"at_risk": RISK_TABLES[options.risk_table], "test": test}
    if has_causes(options):
        return chosen
    return chosen | {"complement": options.complement, "median": options.median_lines}
