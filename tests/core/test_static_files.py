import os

from django.core.management import call_command

from chipin.settings import base


def test_collectstatic_replaces_a_copy_that_is_newer_than_its_source(settings, tmp_path):
    (source := tmp_path / "source").mkdir()
    settings.STORAGES = {"staticfiles": base.STORAGES["staticfiles"]}
    settings.STATICFILES_FINDERS = ["django.contrib.staticfiles.finders.FileSystemFinder"]
    settings.STATICFILES_DIRS, settings.STATIC_ROOT = [source], tmp_path / "collected"

    for version in ("old", "new"):
        (source / "site.js").write_text(version)
        os.utime(source / "site.js", (0, 0))
        call_command("collectstatic", interactive=False, verbosity=0)

    assert (tmp_path / "collected/site.js").read_text() == "new"
