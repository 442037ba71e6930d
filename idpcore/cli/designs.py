"""The flags for a study's design: strata, a landmark, and what is compared."""

import re
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

from idpcore.cli import with_flags
from idpcore.cli.inputs import Data
from idpcore.core.errors import InputError
from idpcore.core.types import Floats
from idpcore.idp.advice import one_landmark
from idpcore.idp.curve import IDPCurve
from idpcore.idp.difference import IDPDifference
from idpcore.idp.pairs import pair_tests
from idpcore.idp.strata import names
from idpcore.idp.tested import Tested
from idpcore.idp.two_sample import IDPTest
from idpcore.present.curve_summary import few_times
from idpcore.present.digest import Digest, joined
from idpcore.present.result import View

# A group that lives shorter has the lesser survival and restricted mean.
FOR_A_DIFFERENCE = {"shorter": "less", "longer": "greater"}
ALL_TIMES = "--csv gives every observed time, and --at the times that you name."
FOR_LIFETIMES = {value: key for key, value in FOR_A_DIFFERENCE.items()}


def in_flags(sentence: str, options: Namespace, labels: Sequence[str] = ()) -> str:
    """A model's advice, for the command. Its landmark counts from the one already set."""
    for label in labels:
        if "=" in label and label in sentence:  # it may look like an option, but is the user's
            return label.join(in_flags(part, options, labels) for part in sentence.split(label))

    def landmark(found: re.Match[str]) -> str:
        return f"--landmark {(options.landmark or 0) + float(found[1]):.12g}"

    return with_flags(re.sub(r"\.after\(([\d.e+-]+)\)", landmark, sentence))


def as_json(view: View, findings: dict[str, Any], options: Namespace) -> dict[str, Any]:
    sentences = [in_flags(sentence, options) for sentence in view.sentences]
    return view._replace(findings=findings, sentences=sentences).to_dict()


def of_groups(
    data: Data, models: Sequence[Any], digests: Sequence[Digest], options: Namespace
) -> Digest:
    """One result a group, as one."""
    own, shared = one_landmark(data.names, models, [digest.cautions for digest in digests])
    parts = [digest._replace(cautions=kept) for digest, kept in zip(digests, own, strict=True)]
    whole = joined("Group", data.names, parts)
    cautions = [in_flags(caution, options, data.names) for caution in [*shared, *whole.cautions]]
    return whole._replace(cautions=cautions).adding(basis=[ALL_TIMES] if options.at is None else [])


def summary_times(data: Data, options: Namespace) -> Floats:
    if options.at is not None:
        return np.array(options.at)
    return few_times([sample.time for sample in data.groups.values()])


def direction(options: Namespace) -> str:
    """The alternative of the log-rank test, which has no margin."""
    if options.alternative == "equivalent" or options.margin:
        return "two-sided"
    return FOR_LIFETIMES.get(options.alternative, options.alternative)


def idp_tests(data: Data, options: Namespace, **settings: Any) -> list[Tested]:
    settings |= {"s": options.s, "horizon": options.horizon}
    model: type[Tested] = IDPTest
    if options.of == "theta":
        own = ("alternative", "rope", "method", "draws", "refine")
        settings |= {name: getattr(options, name) for name in own} | {"rng": options.seed}
    else:
        model = IDPDifference
        settings["alternative"] = FOR_A_DIFFERENCE.get(options.alternative, options.alternative)
        settings |= {"of": options.of.replace("-", "_"), "margin": options.margin}
    settings["stratum_weights"] = options.stratum_weights
    groups = data.strata if options.adjust_for else data.groups
    return pair_tests(model, groups, options.control, options.bonferroni, options.level, **settings)


def idp_curves(data: Data, options: Namespace) -> tuple[dict[str, IDPCurve], list[str]]:
    """With --adjust-for, all are standardised to one population; the notes say which."""
    if not (options.adjust_for and data.strata):
        return {label: IDPCurve(sample, s=options.s) for label, sample in data.groups.items()}, []
    groups = data.strata.values()
    known = list(dict.fromkeys(stratum for group in groups for stratum in group))
    shared = [stratum for stratum in known if all(stratum in group for group in groups)]
    if not shared:
        raise InputError(
            "No stratum holds every group, so their curves cannot be standardised to one "
            "population. Use coarser strata, or pick fewer groups with --groups."
        )
    sizes = {stratum: sum(group[stratum].n for group in groups) for stratum in shared}
    curves = {
        label: IDPCurve({k: group[k] for k in shared}, s=options.s, stratum_weights=sizes)
        for label, group in data.strata.items()
    }
    notes = ["The curves are standardised to the mix of strata in all groups together."]
    if lacking := [stratum for stratum in known if stratum not in sizes]:
        count = sum(group[k].n for group in groups for k in lacking if k in group)
        notes.append(
            f"They leave out {count:,g} subjects in strata that lack a group: {names(lacking)}."
        )
    return curves, notes
