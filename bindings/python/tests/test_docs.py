import doctest
import inspect
import re
from importlib.metadata import metadata
from pathlib import Path

import farsight
import farsight.reedsolo

TOP = Path(__file__).parents[3]


def test_the_examples_run() -> None:
    readme = doctest.testfile(str(Path(__file__).parent.parent / "README.md"), module_relative=False)
    for results in readme, doctest.testmod(farsight), doctest.testmod(farsight.reedsolo):
        assert results.attempted and not results.failed


def test_all_that_is_public_has_a_docstring() -> None:
    for item in [getattr(farsight, name) for name in farsight.__all__] + [farsight.reedsolo.RSCodec]:
        members = [value for name, value in vars(item).items() if name[0] != "_" and inspect.isroutine(value)]
        assert all(inspect.getdoc(member) for member in [item, *members]), item


def test_the_page_of_the_wheel_has_no_dead_link() -> None:
    """A registry shows it alone, so it may name other files, but not link to them."""
    page = metadata("farsight-rs").json["description"]
    assert isinstance(page, str)
    assert re.findall(r"\]\((?!#|https?://).*?\)", page) == []
    named = re.findall(r"`((?:docs|bindings)/[\w/.-]+)`", page)
    assert named and [path for path in named if not (TOP / path).exists()] == []
