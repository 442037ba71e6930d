"""Which flags go with competing causes."""

from argparse import Namespace

from idpcore.core.errors import InputError

CAUSE_MEASURES = ("incidence", "time-lost")
CAUSE_MODELS = {"curve": "aalen-johansen", "compare": "gray"}  # the default with --censored-value
ONE_EVENT = (
    "For the time to the first event of any cause, name all the causes with --event-value instead."
)
# What a comparison without --horizon would ignore, with the defaults.
OF_A_DECISION = {
    "margin": 0.0,
    "alternative": "two-sided",
    "control": None,
    "bonferroni": False,
    "stratum_weights": "cmh",
}


def cause_defaults(options: Namespace) -> dict[str, str]:
    """The defaults that --censored-value changes."""
    if options.censored_value is None or getattr(options, "of", None) in CAUSE_MEASURES:
        return {}
    if options.command == "report":
        return {} if options.horizon is None else {"of": "incidence"}
    return {"model": CAUSE_MODELS[options.command]} if options.command in CAUSE_MODELS else {}


def _check_without_causes(options: Namespace, model: str) -> None:
    if model in CAUSE_MODELS.values():
        raise InputError(f"--model {model} needs --censored-value, the code of a censoring.")
    if getattr(options, "of", None) in CAUSE_MEASURES:
        raise InputError(f"--of {options.of} needs --censored-value, the code of a censoring.")
    if getattr(options, "cause", None):
        raise InputError("--cause does not apply without --censored-value, which reads causes.")


def _check_comparison(options: Namespace) -> None:
    if options.weighting != "logrank" or options.gamma is not None:
        raise InputError("--weighting and --gamma are for the log-rank test; Gray's takes --rho.")
    if options.command == "report" and options.of == "theta" and options.horizon is None:
        given = [name for name, value in OF_A_DECISION.items() if getattr(options, name) != value]
        if given:
            raise InputError(
                f"With competing causes, --{given[0].replace('_', '-')} needs --horizon."
            )
        if options.rope or options.method != "auto" or options.draws or options.refine:
            raise InputError("--rope, --method, --draws and --refine do not apply to causes.")
    elif options.of not in CAUSE_MEASURES:
        raise InputError(
            "The IDP compares competing causes with --of incidence or --of time-lost, and "
            f"--horizon. {ONE_EVENT}"
        )
    if options.alternative in ("shorter", "longer"):
        raise InputError(
            "shorter and longer are about lifetimes. To claim that the first group has more of a "
            "cause, use --alternative greater; for less of it, --alternative less."
        )


def check_causes(options: Namespace) -> None:
    model = getattr(options, "model", "idp")
    if options.censored_value is None:
        _check_without_causes(options, model)
    elif model not in ("idp", *CAUSE_MODELS.values()) or options.command == "table":
        raise InputError(
            "--censored-value reads competing causes, which need report, curve --model idp or "
            f"aalen-johansen, or compare --model idp or gray. {ONE_EVENT}"
        )
    elif options.command == "curve" and options.adjust_for:
        raise InputError(
            "Incidence curves are not standardised; compare --of incidence takes --adjust-for."
        )
    elif options.command != "curve" and model == "idp":
        _check_comparison(options)
