"""Halo, a formula language for life and pension actuaries, from Python."""

from halo_lang._native import VERSION

__all__ = ["Curve", "Diagnostic", "Formula", "HaloError", "HaloWarning", "Policies", "Results", "Script", "Table"]
__version__ = VERSION

# The `halo` command starts here too, and importing the rest, or even `typing`, would take most of a short run.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from IPython.core.interactiveshell import InteractiveShell

    from halo_lang.errors import Diagnostic, HaloError, HaloWarning
    from halo_lang.portfolio import Policies
    from halo_lang.results import Results
    from halo_lang.script import Script
    from halo_lang.settings import Curve, Formula, Table
else:
    _MODULES = {
        "errors": ["Diagnostic", "HaloError", "HaloWarning"],
        "portfolio": ["Policies"],
        "results": ["Results"],
        "script": ["Script"],
        "settings": ["Curve", "Formula", "Table"],
    }

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name == "dask":
            return import_module("halo_lang.dask")
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"halo_lang.{module}"), name)
        raise AttributeError(f"module 'halo_lang' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


def load_ipython_extension(shell: "InteractiveShell") -> None:
    """What `%load_ext halo_lang` calls."""
    from halo_lang.magic import HaloMagics

    shell.register_magics(HaloMagics)
