"""Drop-ins for the R package IDPSurvival; `idpcore.compat.lifelines` has those for lifelines."""

from idpcore.compat.idpsurvival import isurvdiff, isurvdiff_smax, isurvfit

__all__ = ["isurvdiff", "isurvdiff_smax", "isurvfit"]
