"""The searches' inner loops."""

import pkgutil

# Lets a checkout that was never built in place find the installed extension modules.
__path__ = pkgutil.extend_path(__path__, __name__)
