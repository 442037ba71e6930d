"""The flag ``--dropouts``, and what it combines with. It loads no model, so help stays quick."""

from argparse import Namespace
from collections.abc import Callable

from idpcore.cli.cause_flags import CAUSE_MEASURES
from idpcore.core.errors import InputError


def add_dropout_flag(add: Callable[..., object]) -> None:
    add(
        "--dropouts",
        nargs="*",
        metavar="VALUE",
        help="how far the decision rests on dropouts: these causes, with --censored-value; "
        "or, with no value, every censoring before --horizon",
    )


def wants_dropouts(options: Namespace) -> bool:
    return getattr(options, "dropouts", None) is not None


def has_causes(options: Namespace) -> bool:
    """Whether the causes compete. With --dropouts they are merged into events and censorings."""
    return options.censored_value is not None and not wants_dropouts(options)


def obstacles(options: Namespace) -> list[str]:
    """The flags given that --dropouts does not combine with."""
    unsupported = {
        "--adjust-for": options.adjust_for,
        "--cause": getattr(options, "cause", None),
        f"--of {options.of}": options.of in CAUSE_MEASURES,
        "--alternative equivalent": options.alternative == "equivalent",
        "--rope": options.rope,
        "--margin": options.margin,
        "--method": options.method != "auto",
        "--draws": options.draws,
        "--refine": options.refine,
    }
    return [flag for flag, given in unsupported.items() if given]


def check_dropouts(options: Namespace) -> None:
    if options.horizon is None:
        raise InputError("--dropouts needs --horizon, the time up to which their fate matters.")
    if options.dropouts and options.censored_value is None:
        raise InputError(
            "The values of --dropouts are causes, so read the data with --censored-value, the "
            "code of an ordinary censoring. With no value, every censoring is a dropout."
        )
    if options.censored_value is not None and not options.dropouts:
        raise InputError("With --censored-value, name the causes that are dropouts in --dropouts.")
    for flag in obstacles(options):
        raise InputError(
            f"--dropouts does not combine with {flag}; drop one of them. A tipping point is only "
            "about the comparison that is printed with it."
        )
