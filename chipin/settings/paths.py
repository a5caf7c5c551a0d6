from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# Inside the package once installed (see setup.cfg), beside it in a checkout.
IS_INSTALLED = (_PACKAGE / "templates").is_dir()
ROOT = _PACKAGE if IS_INSTALLED else _PACKAGE.parent

TEMPLATE_SOURCE = ROOT / "templates"
STATIC_SOURCE = ROOT / "static"
