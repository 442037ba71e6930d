"""Small published data sets.

Those marked "Yan" are printed in K.-J. Yan (2002), Nonparametric predictive inference with
right-censored data, PhD thesis, University of Durham. Each function cites its original source.
"""

from idpcore.data.grouped import GroupedCounts
from idpcore.data.lifetimes import Lifetimes

__all__ = [
    "ball_bearings",
    "berkson_gage",
    "cervical_cancer",
    "coolen_five_intervals",
    "coolen_four_intervals",
    "hodgkin",
    "kaplan_meier_eight",
    "lawless_life_table",
    "leukaemia",
]


def _groups(**texts: str) -> dict[str, Lifetimes]:
    return {label: Lifetimes.parse(text, label=label) for label, text in texts.items()}


def hodgkin() -> dict[str, Lifetimes]:
    """Days to relapse in Hodgkin's disease, after radiation of the affected node (A) or of all
    nodes of the trunk (B).

    Hollander and Wolfe (1999), Nonparametric Statistical Methods, section 11.7; Yan, Table 2.5.
    """
    return _groups(
        A="86 107 141 296 312 330 346 364 401 419 505 570 688 822 836 1309+ 1375 1378+ 1446+ "
        "1540+ 1645+ 1818+ 1910+ 1953+ 2052+",
        B="173 498 615 950 1190+ 1242+ 1408 1493+ 1572+ 1576+ 1585+ 1684+ 1699+ 1726+ 1763+ "
        "1807+ 1879+ 1889+ 1897+ 1968+ 1972+ 2022+ 2070+ 2177+",
    )


def cervical_cancer() -> dict[str, Lifetimes]:
    """Days of survival with cervical cancer, on radiotherapy alone (A) or with a sensitiser (B).

    Parmar and Machin (1995), Survival Analysis: a Practical Approach, section 4.2; Yan, Table 3.4.
    """
    return _groups(
        A="90 142 150 269 291 468+ 680 837 890+ 1037 1090+ 1113+ 1153 1297 1429 1577+",
        B="272 362 373 383+ 519+ 563+ 650+ 827 919+ 978+ 1100+ 1307 1360+ 1476+",
    )


def leukaemia() -> dict[str, Lifetimes]:
    """Weeks of remission in acute leukaemia, on a placebo or on 6-mercaptopurine.

    Freireich et al. (1963), Blood 21, 699-716; Yan, Table 3.9.
    """
    return _groups(
        **{
            "placebo": "1 1 2 2 3 4 4 5 5 8 8 8 8 11 11 12 12 15 17 22 23",
            "6-MP": "6 6 6 6+ 7 9+ 10 10+ 11+ 13 16 17+ 19+ 20+ 22 23 25+ 32+ 32+ 34+ 35+",
        }
    )


def ball_bearings() -> Lifetimes:
    """Millions of revolutions to failure of 23 ball bearings.

    Crowder, Kimber, Smith and Sweeting (1991), Statistical Analysis of Reliability Data,
    section 2.9; Yan, Example 2.
    """
    return Lifetimes.parse(
        "17.88 28.92 33.00 41.52 42.12 45.60 48.40 51.84 51.96 54.12 55.56 67.80 68.64 68.64 "
        "68.88 84.12 93.12 98.64 105.12 105.84 127.92 128.04 173.40"
    )


def kaplan_meier_eight() -> Lifetimes:
    """The eight subjects of Kaplan and Meier (1958), JASA 53, 457-481, as in Table 1 of Florens
    and Rolin (2001)."""
    return Lifetimes.parse("0.8 1.0+ 2.7+ 3.1 5.4 7.0+ 9.2 12.1+")


def berkson_gage() -> GroupedCounts:
    """Years of survival of 374 patients after an operation for a malignant disease.

    Berkson and Gage (1950), Proceedings of the Staff Meetings of the Mayo Clinic 25;
    Yan, Table 4.3.
    """
    return GroupedCounts(
        range(11), [90, 76, 51, 25, 20, 7, 4, 1, 3, 2, 47], [0, 0, 0, 12, 5, 9, 9, 3, 5, 5, 0]
    )


def lawless_life_table() -> GroupedCounts:
    """A life table of 356 subjects.

    Lawless (1982), Statistical Models and Methods for Lifetime Data; Yan, Table 2.3.
    """
    return GroupedCounts(range(7), [60, 48, 30, 28, 19, 12, 34], [0, 0, 0, 35, 49, 41, 0])


def coolen_five_intervals() -> GroupedCounts:
    """An example of Coolen (1997), Reliability Engineering and System Safety 56, 61-68;
    Yan, Example 5."""
    return GroupedCounts([0, 2, 4, 6, 8], [1, 0, 0, 2, 0], [1, 3, 5, 3, 0])


def coolen_four_intervals() -> GroupedCounts:
    """Another example of Coolen (1997); Yan, Table 4.1, which gives no edges, so the intervals
    are numbered."""
    return GroupedCounts(range(4), [6, 20, 17, 12], [0, 1, 2, 0])
