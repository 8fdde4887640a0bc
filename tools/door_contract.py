"""An import-linter contract: from outside a subpackage, only its `__init__` may be imported."""

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, output


class Doors(Contract):
    def check(self, graph: ImportGraph, verbose: bool) -> ContractCheck:
        past = [
            f"{importer} imports {module}, past the door of {package}"
            for module in sorted(graph.modules)
            # A module at a distribution's root has no door in front of it.
            if "." in (package := module.rpartition(".")[0])
            for importer in sorted(graph.find_modules_that_directly_import(module))
            if not f"{importer}.".startswith(f"{package}.")
        ]
        return ContractCheck(kept=not past, metadata={"past": past})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for line in check.metadata["past"]:
            output.print_error(line, bold=False)
