from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# Inside the package once installed (see setup.cfg), beside it in a checkout.
IS_INSTALLED = (_PACKAGE / "templates").is_dir()
_HOME = _PACKAGE if IS_INSTALLED else _PACKAGE.parent

TEMPLATE_SOURCE = _HOME / "templates"
STATIC_SOURCE = _HOME / "static"
