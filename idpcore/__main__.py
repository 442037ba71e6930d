"""``python -m idpcore``."""

import sys

from idpcore.cli import main

sys.exit(main())
