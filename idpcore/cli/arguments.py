"""The command's flags and help."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from idpcore._version import __version__
from idpcore.cli.cause_flags import CAUSE_MEASURES, CAUSE_MODELS, cause_defaults, check_causes
from idpcore.cli.command_line import command_line
from idpcore.cli.dropout_flags import add_dropout_flag, check_dropouts, wants_dropouts
from idpcore.cli.figure_flags import add_figure_flags, check_figure_flags
from idpcore.core.errors import InputError

COLUMNS = "trial.csv --time days --event status"
EXAMPLES = {
    "curve": f"""
  idpcore curve {COLUMNS} --group arm --plot curves.pdf
  idpcore curve {COLUMNS} --model km --at 365 730 --csv
  idpcore curve {COLUMNS} --model hazard-mixture --shape any
  idpcore curve {COLUMNS} --model dirichlet --base expon scale=900
  idpcore curve {COLUMNS} --censored-value 0 --plot incidence.pdf""",
    "compare": f"""
  idpcore compare {COLUMNS} --group arm --horizon 1500
  idpcore compare {COLUMNS} --group arm --groups B A --alternative longer --json
  idpcore compare {COLUMNS} --group arm --adjust-for site --of survival --horizon 365
  idpcore compare {COLUMNS} --group arm --censored-value 0 --cause 1
  idpcore compare {COLUMNS} --group arm --censored-value 0 --of incidence --horizon 365""",
    "lifetable": f"""
  idpcore lifetable table.csv --interval years --deaths died --withdrawals left
  idpcore lifetable {COLUMNS} --edges 0 365 730 --model npi""",
    "table": f"""
  idpcore table {COLUMNS} --group arm --time-unit days --show-in years --times 1 5 --markdown""",
    "report": f"""
  idpcore report {COLUMNS} --group arm --output report.html""",
}
MODELS = {
    "curve": ("idp", "km", "npi", "berliner-hill", "dirichlet", "hazard-mixture", "aalen-johansen"),
    "compare": ("idp", "npi", "logrank", "gray"),
    "table": ("idp", "km"),
    "lifetable": ("actuarial", "npi", "idm"),
}
TAKE_ENTRY = ("idp", "km", "logrank", *CAUSE_MODELS.values())
SEVERAL = ("event", "group", "strata", "adjust_for")  # flags that take one column or several
# The models that read each flag. To any other it is an error, so that none is silently ignored.
READ_BY = {
    "s": ("idp", "idm"),
    "level": ("idp", "km", "dirichlet", "hazard-mixture", "aalen-johansen"),
    "base": ("dirichlet",),
    "strength": ("dirichlet",),
    "shape": ("hazard-mixture",),
    "sweeps": ("hazard-mixture",),
    "upper_limit": ("berliner-hill",),
    "censoring": ("npi",),
    **dict.fromkeys(("rope", "method", "draws", "refine", "bonferroni"), ("idp",)),
    "horizon": ("idp", "logrank"),
    **dict.fromkeys(("alternative", "weighting", "gamma"), ("idp", "logrank")),
    **dict.fromkeys(("strata", "rho"), ("idp", "logrank", "gray")),
    "cause": ("idp", "aalen-johansen", "gray"),
    "variance": ("aalen-johansen",),
    "dropouts": ("idp",),
    "control": ("idp", "npi"),
    "adjust_for": ("idp", "logrank", "gray"),
    **dict.fromkeys(("of", "margin", "stratum_weights"), ("idp",)),
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _column_flags(parser: Any) -> None:
    parser.add_argument(
        "file",
        nargs="?",  # see _unpack_lists
        help="CSV, TSV, workbook, Parquet file or folder, SAS, Stata or SPSS; - for stdin",
    )
    add = parser.add_argument_group("columns").add_argument
    add("--time", metavar="COL", help="times; 12+ marks a censored one if there is no --event")
    add(
        "--event",
        nargs="+",
        metavar="COL",
        help="1/0, dead/alive and the like; or one column a group",
    )
    add(
        "--event-value",
        nargs="+",
        metavar="VALUE",
        help="what marks an event; the rest is censored",
    )
    add(
        "--censored-value",
        nargs="+",
        metavar="VALUE",
        help="what marks a censoring; the rest are competing causes",
    )
    add("--blank-event", choices=("censored",), help="what a blank event means")
    add(
        "--group",
        "--by",
        nargs="+",
        metavar="COL",
        help="group labels; several columns are crossed",
    )
    add("--groups", nargs="+", metavar="LABEL", help="use only these groups, in this order")
    add("--weights", metavar="COL", help="how many subjects each row stands for")
    add(
        "--entry",
        metavar="COL",
        help="times of delayed entry",
    )
    add("--start", metavar="COL", help="start dates, with --end, in place of --time")
    add("--end", metavar="COL", help="end dates")
    add("--cutoff", metavar="DATE", help="blank and later ends are censored here")
    add("--last-seen", metavar="COL", help="the time, or end date, of those without the event")
    add("--censored-times", metavar="COL", help="a list of censored times; --time lists the events")
    add("--deaths", metavar="COL", help="events a row, in place of --event and --weights")
    add("--withdrawals", metavar="COL", help="censorings a row")
    add("--id", metavar="COL", help="the subject, if each has several rows")
    add("--event-name", metavar="WORD", help="what to call the event, such as relapse")
    add("--time-unit", metavar="WORD", help="the unit that the times are in, such as days")


def _reading_flags(parser: Any) -> None:
    add = parser.add_argument_group("reading").add_argument
    add(
        "--where", action="append", metavar="COL=VALUE", help="keep only such rows; may be repeated"
    )
    add(
        "--na-values",
        nargs="+",
        action="extend",
        metavar="VALUE",
        help="more values that mean missing",
    )
    add("--missing", choices=("raise", "drop"), default="raise", help="rows with a missing value")
    add("--keep-labels", nargs="+", default=[], metavar="LABEL", help="real labels such as NA")
    add(
        "--day-first", dest="dayfirst", action="store_const", const=True, help="dates as 31/01/2024"
    )
    add("--month-first", dest="dayfirst", action="store_const", const=False, help="as 01/31/2024")
    add("--resolution", type=float, metavar="STEP", help="round times up to multiples of this")
    add("--encoding", help="such as cp1252; detected by default, like the next three")
    add(
        "--separator",
        metavar="CHAR",
        type=lambda text: text.replace("\\t", "\t"),
        help="such as ';'",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header", action=argparse.BooleanOptionalAction, help="without, columns count from 1")
    add("--multiline", action="store_true", help="quoted cells may hold lines that look like rows")


def _test_flags(add: Any) -> None:
    add("--s", "-s", type=float, default=0.25, help="prior strength (default 0.25)")
    add("--level", type=float, default=0.95, help="probability that a claim needs (default 0.95)")
    add("--alternative", default="two-sided",
        choices=("two-sided", "shorter", "longer", "equivalent", "greater", "less"),
        help="shorter: sooner in the first group; greater and less are for a difference",
    )  # fmt: skip
    add("--of", choices=("theta", "survival", "restricted-mean", *CAUSE_MEASURES), default="theta",
        help="what is compared; a difference, first minus second, needs --horizon")  # fmt: skip
    add("--margin", type=float, default=0.0,
        help="claim a difference above it (greater) or below it (less)")  # fmt: skip
    add("--horizon", type=float, help="compare survival up to this time only")
    add_dropout_flag(add)
    add("--rope", type=float, default=0.0, help="differences in theta that do not count")
    add("--method", choices=("auto", "moments", "gaussian", "monte-carlo", "conservative"),
        default="auto", help="how probabilities are found (default auto)")  # fmt: skip
    add("--draws", type=int, help="draws, if the method samples")
    add("--refine", action="store_true", help="make the probability extreme, not the mean")
    add("--control", metavar="LABEL", help="compare each group with this one, not all pairs")
    add("--bonferroni", action="store_true", help="share 1 - level among the comparisons")
    add("--strata", nargs="+", metavar="COL", help="for the classical test alone; see --adjust-for")
    add("--stratum-weights", choices=("cmh", "size"), default="cmh", help="with --adjust-for")
    add("--weighting", default="logrank", help="of the log-rank test",
        choices=("logrank", "peto-peto", "gehan", "tarone-ware", "fleming-harrington"))  # fmt: skip
    add("--rho", type=float, help="fleming-harrington's power of S; gray: of 1 - F")
    add("--gamma", type=float, help="fleming-harrington's power of 1 - S")


def _design_flags(add: Any) -> None:
    add("--adjust-for", nargs="+", metavar="COL", help="strata, for every curve and test")
    add("--landmark", type=float, metavar="T", help="only those who reach T, with time from then")


def _curve_flags(add: Any) -> None:
    add("--at", nargs="+", type=float, metavar="T", help="by default a few; in CSV and JSON all")
    add("--s", "-s", type=float, default=0.25, help="idp: prior strength (default 0.25)")
    add("--level", type=float, default=0.95, help="of the limits (default 0.95)")
    add("--censoring", choices=("right", "left"), default="right", help="npi: its side")
    add(
        "--upper-limit",
        type=float,
        metavar="T",
        help="berliner-hill: a time that nobody lasts beyond",
    )
    add(
        "--base",
        nargs="+",
        metavar="WORD",
        help="dirichlet: a scipy distribution, as expon scale=9",
    )
    add("--strength", type=float, default=1.0, help="dirichlet: the prior's weight (default 1)")
    add(
        "--shape",
        choices=("any", "rising", "falling"),
        default="rising",
        help="hazard-mixture: use any, unless the hazard is known to be monotone (default rising)",
    )
    add("--sweeps", type=int, default=5000, help="hazard-mixture: sweeps a chain (default 5000)")
    add("--variance", choices=("greenwood", "aalen"), default="greenwood",
        help="aalen-johansen: the formula of its errors (default greenwood)")  # fmt: skip


def _table_flags(add: Any) -> None:
    add("--s", "-s", type=float, default=0.25, help="idp: prior strength (default 0.25)")
    add("--level", type=float, default=0.95, help="of the limits (default 0.95)")


def _life_table_flags(add: Any) -> None:
    add("--interval", metavar="COL", help="left ends, or ranges such as 0-1; with --deaths")
    add("--edges", nargs="+", type=float, metavar="T", help="bin exact times at these left ends")
    add("--s", "-s", type=float, default=1.0, help="idm: prior strength (default 1)")


def _output_flags(parser: Any, command: str) -> None:
    group = parser.add_argument_group("output")
    add = group.add_argument
    add("--seed", type=int, help="for methods that sample; a fixed one by default")
    if command == "report":
        add("--output", "-o", default="report.html", metavar="FILE", help="default report.html")
        return
    formats = group.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="strict JSON, with every option used")
    formats.add_argument("--csv", action="store_true", help="the table as CSV; notes go to stderr")
    if command == "table":
        formats.add_argument("--markdown", action="store_true", help="the table as Markdown")
        formats.add_argument("--html", action="store_true", help="the table as HTML")
    add("--output", "-o", metavar="FILE", help="write here, not to standard output")
    add("--plot", metavar="FILE", help="also save a figure: .png, .pdf, .svg or .eps")


def build_parser() -> tuple[Parser, dict[str, Any]]:
    style: dict[str, Any] = {
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    parser = Parser(
        prog="idpcore",
        description="Survival analysis that says when a conclusion rests on the prior.",
        epilog="examples:" + "".join("\n" + text.splitlines()[1] for text in EXAMPLES.values()),
        **style,
    )
    parser.add_argument("--version", action="version", version=f"idpcore {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, flags in (
        ("curve", "Survival curves, with their limits.", _curve_flags),
        ("compare", "Compare two or more groups, with s_max and the log-rank test.", _test_flags),
        ("table", "A row a group: n, events, the median and survival, with limits.", _table_flags),
        ("lifetable", "Estimates and bounds from counts per interval.", _life_table_flags),
        ("report", "Write the whole analysis as one HTML page.", _test_flags),
    ):
        command = commands.add_parser(
            name, help=summary, description=summary, epilog="examples:" + EXAMPLES[name],
            usage="%(prog)s FILE [options]", **style,
        )  # fmt: skip
        _column_flags(command)
        _reading_flags(command)
        add = command.add_argument_group("analysis").add_argument
        if models := MODELS.get(name):
            add("--model", choices=models, default=models[0], help=f"default {models[0]}")
        if name not in ("lifetable", "table"):
            add("--cause", nargs="+", metavar="VALUE", help="with --censored-value; default all")
        flags(add)
        if name != "lifetable":
            _design_flags(add)
        _output_flags(command, name)
        add_figure_flags(command)
    return parser, dict(commands.choices)


def has_groups(options: argparse.Namespace) -> bool:
    return options.group is not None or isinstance(options.event, list)


def _unpack_lists(options: argparse.Namespace) -> None:
    """A flag that takes several columns holds a plain name if it got one. In `--group arm
    trial.csv` it has also taken the file, which is given back."""
    given = {name: words for name in SEVERAL if (words := getattr(options, name, None))}
    if options.file is None:
        longer = [words for words in given.values() if len(words) > 1]
        if len(longer) != 1:
            raise InputError(f"Name the file first, as in: idpcore {options.command} {COLUMNS}")
        options.file = longer[0].pop()
    for name, words in given.items():
        setattr(options, name, words[0] if len(words) == 1 else words)


def _check_design(options: argparse.Namespace, model: str) -> None:
    if options.strata and options.adjust_for:
        raise InputError("--adjust-for stratifies the log-rank test too; drop --strata.")
    if options.stratum_weights != "cmh" and not options.adjust_for:
        raise InputError("--stratum-weights needs --adjust-for, the column of strata.")
    if options.alternative == "equivalent" and model != "idp":
        raise InputError(f"--model {model} cannot show equivalence; the default model can.")
    if options.of == "theta":
        if options.margin or options.alternative in ("greater", "less"):
            raise InputError(
                "--margin, greater and less are for a difference; add --of survival or --of "
                "restricted-mean. For theta use --rope, shorter and longer."
            )
        return
    if options.horizon is None:
        raise InputError(f"--of {options.of} needs --horizon, the time that it is about.")
    given = {"rope": options.rope, "method": options.method != "auto", "draws": options.draws}
    for name, value in (given | {"refine": options.refine}).items():
        if value:
            instead = "; use --margin" if name == "rope" else ""
            raise InputError(f"--{name} applies to theta, not to --of {options.of}{instead}.")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser, commands = build_parser()
    options = parser.parse_args(argv)
    if not wants_dropouts(options) and (defaults := cause_defaults(options)):
        commands[options.command].set_defaults(**defaults)
        options = parser.parse_args(argv)
    _unpack_lists(options)
    if wants_dropouts(options):
        check_dropouts(options)
    else:
        check_causes(options)
    model = getattr(options, "model", "idp")
    if options.seed is not None and options.seed < 0:
        raise InputError(f"--seed must be a whole number from 0; got {options.seed}.")
    if options.entry and not options.id and model not in TAKE_ENTRY:
        raise InputError(
            "--entry needs curve --model idp or km, or compare --model idp or logrank. If the "
            "rows are spells of subjects followed from 0, name those with --id."
        )
    alone = options.command == "report" and not has_groups(options)
    of_one_group = ("cause", "horizon", "of") if options.censored_value else ("adjust_for",)
    for name, readers in READ_BY.items():
        default = commands[options.command].get_default(name)
        if getattr(options, name, default) == default:
            continue
        if model not in readers:
            raise InputError(f"--{name.replace('_', '-')} does not apply to --model {model}.")
        if alone and name not in ("s", "level", *of_one_group):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} applies to a comparison; name the groups with --group.")
    if hasattr(options, "of"):
        _check_design(options, model)
    check_figure_flags(options)
    if options.command == "report":
        options.reproduce = command_line(commands["report"], options)
    return options
