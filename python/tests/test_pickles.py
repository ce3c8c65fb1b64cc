"""A pickled script needs none of its files."""

import pickle
import shutil

import pytest

from halo_lang import HaloError, Script


def test_imports_and_tables_travel_with_it(root, tmp_path):
    shutil.copytree(root / "examples", tmp_path / "examples")
    book = root / "examples/data/book.csv"
    pickled = pickle.dumps(Script.from_file(tmp_path / "examples/capital.halo", expense_factor=2))
    shutil.rmtree(tmp_path / "examples")
    twice = pickle.loads(pickle.dumps(pickle.loads(pickled)))
    at_home = Script.from_file(root / "examples/capital.halo", expense_factor=2)
    assert twice.run(book, frames="dict") == at_home.run(book, frames="dict")


def test_so_do_files_that_it_reaches_by_other_ways(tmp_path):
    (tmp_path / "own/sub").mkdir(parents=True)
    files = {
        "common.halo": "basis(path) = load(path)",
        "sub/more.halo": 'import "../common.halo"; near = basis("a.csv")',
        "a.csv": "age,q\n60,0.25\n61,1",
        "b.csv": "age,q\n60,0.5\n61,1",
        "c.csv": "age,q\n60,0.75\n61,1",
    }
    for name, text in files.items():
        (tmp_path / "own" / name).write_text(text)
    text = """import "common.halo"; import "sub/more.halo"
              input name = "b"; table = basis("a.csv"); named = basis("{name}.csv"); given = load("frame")"""
    frame = {"age": [60, 61], "q": [0.125, 1]}
    pickled = pickle.dumps(Script(text, folder=tmp_path / "own", tables={"frame": frame}, carry=["b.csv"]))
    shutil.rmtree(tmp_path / "own")
    script = pickle.loads(pickled)
    assert script.evaluate("[q_60, (q_60 with table = named), (q_60 with table = given)]") == [0.25, 0.5, 0.125]
    with pytest.raises(HaloError, match="cannot read c.csv"):
        script.evaluate("named", name="c")


def test_an_error_can_be_pickled():
    with pytest.raises(HaloError) as caught:
        Script("a = b")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.diagnostics) == (str(caught.value), caught.value.diagnostics)


def test_a_stored_pickle_still_opens(root):
    script = pickle.loads((root / "tests/stored/script.pickle").read_bytes())
    assert script.evaluate('[twice, q_60, rate(fees, "a")]') == [6, 0.25, 5]
