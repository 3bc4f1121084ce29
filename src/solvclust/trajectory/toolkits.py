"""Late, quiet imports of the heavy libraries."""

import importlib
import importlib.util
import warnings
from contextlib import suppress
from typing import Any


def mdanalysis() -> Any:
    with warnings.catch_warnings(action="ignore"):
        return importlib.import_module("MDAnalysis")


def open_babel() -> Any:
    # Loading RDKit after Open Babel crashes the interpreter, and MDAnalysis loads it if it is installed.
    if importlib.util.find_spec("rdkit"):
        with suppress(ImportError):
            importlib.import_module("rdkit.Chem.AllChem")
    with warnings.catch_warnings(action="ignore"):
        babel = importlib.import_module("openbabel.openbabel")
    babel.obErrorLog.StopLogging()
    return babel
