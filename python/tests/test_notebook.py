"""The cell magic, in a real kernel."""

import csv
import math
from datetime import date

import nbformat
import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from nbclient import NotebookClient


def run(notebook, folder, **options):
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": folder}}, **options).execute()
    return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]


def test_the_example_shows_formulas_tables_plots_and_totals(root):
    outputs = run(nbformat.read(root / "examples/notebook.ipynb", 4), root / "examples")
    _, (formulas,), (reserves,), _, (totals,), (premium,) = outputs
    assert "<mmultiscripts>" in formulas.data["text/html"]
    assert "<svg" in reserves.data["text/html"] and "100000" in reserves.data["text/plain"]
    assert "<td>F</td>" in totals.data["text/html"]
    rows = list(csv.reader((root / "examples/data/mortality.csv").read_text().splitlines()))[2:]
    annuity = sum(math.prod(1 - float(row[2]) for row in rows[50 : 50 + t]) / 1.03**t for t in range(20))
    assert float(premium.data["text/plain"]) == pytest.approx(100_000 * (1 / annuity - 0.03 / 1.03))


def test_cells_keep_their_definitions_through_errors(tmp_path):
    cells = [
        "%load_ext halo_lang\nseven, rates = 7, {'age': [60, 61], 'q': [0.25, 1]}",
        "%%halo\ndouble = 2 * a",
        '%%halo\n# <script>\na = 4; print double, "<b>"',
        "%%halo\na = 5\nb = (1 +",
        "%%halo\ndouble",
        '%%halo --set a=seven --table mine=rates\ntable = load("mine"); double + q_60',
        "%halo --reset",
        "%%halo\ndouble",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    _, early, (defined,), (fault,), (kept,), (given,), reset, (gone,) = run(notebook, tmp_path, allow_errors=True)
    assert "`a` is not defined" in early[0].text
    assert defined.data["text/plain"] == "8 <b>"
    assert "<script>" not in defined.data["text/html"] and "<b>" not in defined.data["text/html"]
    assert "cell 4:3" in "".join(fault.traceback) and "magic.py" not in "".join(fault.traceback)
    assert (kept.data["text/plain"], given.data["text/plain"], reset) == ("8", "14.25", [])
    assert "`double` is not defined" in gone.evalue


def test_a_cell_takes_the_options_that_its_errors_advise(tmp_path):
    body = "\ninput S = 0; total(S)"
    cells = [
        "%load_ext halo_lang\nbook = {'sum insured': [1, None, 4, 8], 'the plan': ['a b', 'a b', 'a b', 'c']}",
        f"%%halo --policies book{body}",
        f'%%halo --policies book --map S="sum insured"{body}',
        f'%%halo --policies book --map "S=sum insured" --rejects --where "the plan=a b"{body}',
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    _, (unmapped,), (stopped,), (*warnings, total) = run(notebook, tmp_path, allow_errors=True)
    assert "`--map S=COLUMN`" in "".join(unmapped.traceback) and "`--rejects`" in "".join(stopped.traceback)
    assert total.data["text/plain"] == "5" and "row 1" in warnings[0].text


def test_a_date_in_the_line_of_a_cell_is_never_arithmetic():
    shell = InteractiveShell.instance()
    shell.run_line_magic("load_ext", "halo_lang")
    for written, value in [("2024-12-31", date(2024, 12, 31)), ("2024-01-05", date(2024, 1, 5)), ("2024-12", 2012)]:
        shell.run_cell_magic("halo", f"--set day={written}", "print day")
        assert shell.run_line_magic("halo", "").evaluate("day") == value
    shell.run_cell_magic("halo", "--set day='31/12/2024'", "print day")
    for written in ["31/12/2024", "12-31-2024", "2024/12/31", "[2024-12-31]", "2023-02-29"]:
        with pytest.raises(UsageError):
            shell.run_cell_magic("halo", f"--set day={written}", "print day")
