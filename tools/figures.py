"""``python -m tools.figures`` redraws the tutorial's pictures."""

from matplotlib.figure import Figure

import idpcore

if __name__ == "__main__":
    a, b = idpcore.datasets.hodgkin().values()
    figure = Figure((6.6, 4.8), layout="constrained")
    idpcore.plot_curves(map(idpcore.IDPCurve, (a, b)), figure.add_subplot(), kaplan_meier=True)
    figure.savefig("docs/figures/curves.png", dpi=110)

    test, figure = idpcore.IDPTest(a, b, horizon=1500), Figure((9, 3.6), layout="constrained")
    test.plot(figure.add_subplot(1, 2, 1))
    test.plot_sensitivity(figure.add_subplot(1, 2, 2))
    figure.savefig("docs/figures/test.png", dpi=100)
