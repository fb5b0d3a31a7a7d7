import doctest
import importlib
import pkgutil

import numpy as np
import pytest
import smsm


def examples():
    names = [module.name for module in pkgutil.walk_packages(smsm.__path__, "smsm.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    finder, found = doctest.DocTestFinder(), {}
    tests = [test for module in modules for test in finder.find(module)]
    # A public name calls smsm its module, so the file that defines it does not lead to it.
    for name in smsm.__all__:
        tests += finder.find(getattr(smsm, name), f"smsm.{name}", module=False)
    for test in [*finder.find(smsm, "smsm"), *tests]:
        if test.examples:
            found.setdefault(test.docstring, test)
    return list(found.values())


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.name)
def test_an_example_prints_what_it_shows(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example.globs = {"smsm": smsm, "np": np}
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0


@pytest.mark.parametrize("name", smsm.__all__)
def test_every_public_name_has_an_example(name):
    assert ">>>" in getattr(smsm, name).__doc__
