from graphlib import TopologicalSorter

import grimp
from django.apps import apps

from apps.core import work


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and under TYPE_CHECKING count too."""
    graph = grimp.build_graph("apps", "chipin", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}

    assert set(TopologicalSorter(imports).static_order()) == graph.modules


def test_every_kind_of_work_has_a_handler():
    assert set(work.kinds()) == {
        model for model in apps.get_models() if issubclass(model, work.Work)
    }
