"""Where stored decisions look for their class."""

from idpcore.posterior.decision import Decision

__all__ = ["Decision"]
